// These are the tablet's phrases, in the experiment's language.

const phrases = JSON.parse(document.body.dataset.phrases);

/** @param {Record<string, string | number>} values the values of the phrase's {placeholders} */
export const say = (name, values = {}) =>
  phrases[name].replace(
    /\{(\w+)\}/g,
    (_, placeholder) => values[placeholder] ?? phrases[placeholder],
  );
