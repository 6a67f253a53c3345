// What the tablet says, in the experiment's language.

const phrases = JSON.parse(document.body.dataset.phrases);

/** @param {Record<string, string | number>} values for the phrase's {places} */
export const say = (name, values = {}) =>
  phrases[name].replace(/\{(\w+)\}/g, (_, place) => values[place] ?? phrases[place]);
