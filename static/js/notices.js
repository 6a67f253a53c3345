// This handles the server's notices, and the banner that appears when the server does not answer.

import { restoreFocus } from "./focus.js";

const unreachable = document.getElementById("unreachable");
const notices = document.getElementById("notices");

function dismiss() {
  notices.replaceChildren();
  restoreFocus();
}

function copyToClipboard(button) {
  // navigator.clipboard is missing over plain HTTP, which a lab's network usually is.
  getSelection().selectAllChildren(document.getElementById(button.dataset.copy));
  button.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
}

// An error leaves the focus in its form. Any other notice has something to read or to press.
new MutationObserver(() => notices.querySelector(".notice:not(.bad)")?.focus()).observe(notices, {
  childList: true,
});
notices.addEventListener("click", ({ target }) => {
  if (target.matches("[data-dismiss]")) dismiss();
});
document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-copy]")) copyToClipboard(target);
});
document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape") dismiss();
});
document.addEventListener("htmx:before:request", (event) => {
  const { method, action } = event.detail.ctx.request;
  if (method !== "GET" && !action.endsWith("/estimate")) notices.replaceChildren();
});
document.addEventListener("htmx:error", (event) => {
  // fetch fails with a TypeError when there is no answer at all.
  if (event.detail.error instanceof TypeError) unreachable.hidden = false;
});
document.addEventListener("htmx:after:request", () => {
  unreachable.hidden = true;
});
