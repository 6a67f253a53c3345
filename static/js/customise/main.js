// The Customise page. Its preview follows the form, and nothing typed is dropped without a word.
//
// A control with `data-saves` stores a method, and one with `data-starts-again` drops the edits.

import { expectPreview, goToFault, numberLines, refreshPreview } from "./preview.js";
import { numberRows, pressRowButton } from "./rows.js";

const TYPING_PAUSE_MS = 350;
const form = document.getElementById("method");

let hasEdits = false;
let isDownloading = false;
let typingTimer;

function follow(delay) {
  numberRows(form);
  numberLines();
  for (const field of form.querySelectorAll("[name='step.seconds']"))
    field.placeholder = form.elements.gap_s.value;
  expectPreview();
  clearTimeout(typingTimer);
  typingTimer = setTimeout(refreshPreview, delay);
}

form.addEventListener("input", () => {
  hasEdits = true;
  follow(TYPING_PAUSE_MS);
});
form.addEventListener("click", ({ target }) => target.dataset.row && pressRowButton(target));
// The page's main action is repeated at the end of the form, which is long.
document
  .getElementById("save-too")
  .addEventListener("click", () => document.querySelector("main .primary").click());
form.addEventListener("submit", (event) => event.preventDefault());

document.addEventListener("htmx:config:request", ({ detail: { ctx } }) => {
  if (hasEdits && "startsAgain" in ctx.sourceElement.dataset)
    ctx.confirm = "What you changed on this page is not saved, and will be lost. Continue?";
});

document.addEventListener("htmx:after:request", (event) => {
  const { ctx } = event.detail;
  if (ctx.hx.redirect?.startsWith("/sign-in") && hasEdits) {
    event.preventDefault();
    const notice = document.getElementById("signed-out").content.cloneNode(true);
    document.getElementById("notices").replaceChildren(notice);
  } else if ("saves" in ctx.sourceElement.dataset && ctx.hx.redirect) hasEdits = false;
  if (ctx.response.status === 422) refreshPreview().then(goToFault);
});

document.addEventListener("htmx:finally:request", ({ detail: { ctx } }) => {
  // The same file may be chosen again, once it has been mended.
  ctx.sourceElement.elements?.file?.form.reset();
});

new MutationObserver(() => {
  const menu = document.getElementById("start");
  if (menu.open) {
    hasEdits = true;
    menu.open = false;
  }
  form.querySelector(".views [aria-pressed=true]").focus({ preventScroll: true });
  follow(0);
}).observe(document.getElementById("editor"), { childList: true });

// A download begins as if the page were being left.
document.addEventListener("submit", ({ target }) => {
  isDownloading = target.id === "download";
});
window.addEventListener("beforeunload", (event) => {
  if (hasEdits && !isDownloading) event.preventDefault();
  isDownloading = false;
});

follow(0);
