// This asks the server what the form defines, and shows its preview, or its fault at the field.

import { fitDevice } from "./device.js";

const form = document.getElementById("method");
const preview = document.getElementById("preview");
const trouble = document.getElementById("trouble");
const NO_ANSWER = "The preview could not be made. Is the server running, and are you signed in?";

let latest = new AbortController();
/** This is the control that the fault is about. */
let faulty = null;

export async function refreshPreview() {
  latest.abort();
  latest = new AbortController();
  const { signal } = latest;
  const answer = document.createElement("template");
  try {
    const body = new URLSearchParams(new FormData(form));
    const response = await fetch(form.dataset.preview, { method: "POST", body, signal });
    if (response.ok) answer.innerHTML = await response.text();
  } catch {
    if (signal.aborted) return;
  }
  clearFault();
  const fault = answer.content.getElementById("fault");
  const isSound = Boolean(answer.content.getElementById("cell"));
  if (isSound) showPreview(answer.content);
  else if (fault) showFault(fault);
  trouble.hidden = isSound;
  trouble.querySelector("p").textContent = isSound ? "" : (fault?.textContent ?? NO_ANSWER);
  trouble.querySelector("button").hidden = !faulty;
  // The last sound method stays in view, but must not pass for this one.
  preview.inert = !isSound;
  preview.removeAttribute("aria-busy");
}

export const expectPreview = () => preview.setAttribute("aria-busy", "true");

/** The tablet is loaded again only if it has changed, so that it does not flicker. */
function showPreview(fresh) {
  const frame = preview.querySelector("iframe");
  if (frame) {
    if (preview.querySelector("details[open]"))
      fresh.querySelector("details")?.setAttribute("open", "");
    for (const id of ["cell", "preview-notes", "departures"]) {
      const [old, part] = [document, fresh].map((root) => root.getElementById(id));
      if (!old.isEqualNode(part)) old.replaceWith(part);
    }
    const { srcdoc } = fresh.querySelector("iframe");
    if (frame.srcdoc !== srcdoc) frame.srcdoc = srcdoc;
  } else preview.append(fresh);
  fitDevice();
}

/** A key such as "timeline.2.clips" may have no field of its own, and then its row stands in. */
function placeOf(key) {
  for (const parts = key.split("."); parts.length > 0; parts.pop()) {
    const place = form.querySelector(`[data-key="${CSS.escape(parts.join("."))}"]`);
    if (place) return place;
  }
  return form.querySelector("[data-key=definition]");
}

function showFault(fault) {
  const place = placeOf(fault.dataset.at);
  if (!place) return;
  const controls = "input, select, textarea";
  faulty = place.matches(controls) ? place : place.querySelector(controls);
  const row = place.closest("li");
  if (row) row.append(fault);
  else (place.closest(".fields, .heading") ?? place).after(fault);
  place.closest("details")?.setAttribute("open", "");
  if (!place.matches("[data-list]")) faulty?.setAttribute("aria-invalid", "true");
  faulty?.setAttribute("aria-describedby", "fault");
  numberLines();
}

function clearFault() {
  document.getElementById("fault")?.remove();
  faulty?.removeAttribute("aria-invalid");
  faulty?.removeAttribute("aria-describedby");
  faulty = null;
  numberLines();
}

const faultyLine = () => Number(document.getElementById("fault")?.dataset.line);

/** Number the lines of a definition's text, and mark the one that has the fault. */
export function numberLines() {
  const text = form.elements.definition;
  if (!text) return;
  const numbers = text.value.split("\n").map((_, index) => {
    const number = document.createElement(index + 1 === faultyLine() ? "mark" : "span");
    number.textContent = index + 1;
    return number;
  });
  text.previousElementSibling.replaceChildren(...numbers);
  text.onscroll = () => text.previousElementSibling.scrollTo(0, text.scrollTop);
  text.onscroll();
}

export function goToFault() {
  faulty?.focus();
  const line = faultyLine();
  if (!line) return;
  const lines = faulty.value.split("\n");
  const end = lines.slice(0, line).join("\n").length;
  faulty.setSelectionRange(end - (lines[line - 1] ?? "").length, end);
  faulty.scrollTop = (faulty.scrollHeight * line) / lines.length - faulty.clientHeight / 2;
}

trouble.querySelector("button").addEventListener("click", goToFault);
