// The fields of the format show what was given earlier for the ticked clips.

import { isEdited, setSavedText, setText } from "./fields.js";

const panel = document.getElementById("format");
const fields = [...panel.querySelectorAll("input, select")];
/** What was typed in these fields stays there, even if that was before this script had loaded. */
const typedIn = new Set(fields.filter(isEdited));

/** @param {HTMLElement[]} rows the table's rows of the ticked clips */
export function showFormatOf(rows) {
  const formats = rows.map((row) => JSON.parse(row.dataset.format ?? "{}"));
  for (const field of fields) {
    const texts = new Set(formats.map((format) => format[field.name] ?? ""));
    const [text = ""] = texts.size > 1 ? [panel.dataset.mixed] : texts;
    setSavedText(field, text);
    if (!typedIn.has(field)) setText(field, text);
    for (const option of field.options ?? [])
      option.hidden = option.value === panel.dataset.mixed && texts.size < 2;
  }
}

panel.addEventListener("input", ({ target }) => typedIn.add(target));
