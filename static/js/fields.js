// A field has a text, and a saved text, which is the default that the server's page gave it.
// A box that is not ticked has an empty text.

const isBox = (field) => field.type === "checkbox" || field.type === "radio";

/** Return the fields of a form whose edits are saved, by name. */
export function fieldsOf(form) {
  const fields = [...form.elements].filter(
    (field) =>
      field.name &&
      field.matches(":is(input, select, textarea):enabled:not([type=hidden], [type=file])") &&
      !field.closest("[data-no-edit]"),
  );
  const nameOf = ({ type, name, value }) => (type === "radio" ? `${name}.${value}` : name);
  return new Map(fields.map((field) => [nameOf(field), field]));
}

export function textOf(field) {
  return isBox(field) && !field.checked ? "" : field.value;
}

export function setText(field, text) {
  // Setting the same text again would move the caret.
  if (text === textOf(field)) return;
  if (isBox(field)) field.checked = text !== "";
  else field.value = text;
}

export function savedTextOf(field) {
  if (isBox(field)) return field.defaultChecked ? field.value : "";
  if (!field.options) return field.defaultValue;
  const options = [...field.options];
  return (options.find((option) => option.defaultSelected) ?? options[0])?.value ?? "";
}

export function setSavedText(field, saved) {
  if (saved === savedTextOf(field)) return;
  const text = textOf(field);
  if (isBox(field)) field.defaultChecked = saved !== "";
  else if (!field.options) field.defaultValue = saved;
  else {
    // Otherwise the first option would pass for the saved one.
    if (![...field.options].some(({ value }) => value === saved)) field.add(new Option(saved));
    for (const option of field.options) option.defaultSelected = option.value === saved;
  }
  setText(field, text);
}

export const isEdited = (field) => textOf(field) !== savedTextOf(field);

export function labelOf(field) {
  const words = [...(field.labels[0]?.childNodes ?? [])].filter((node) => node !== field);
  const label = field.ariaLabel ?? words.map((node) => node.textContent).join("");
  return label.replace(/\s+/g, " ").trim() || field.name;
}
