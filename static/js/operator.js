// What htmx does not do by itself on the operator's pages.

const unreachable = document.getElementById("unreachable");
const notices = document.getElementById("notices");

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-dismiss]")) notices.replaceChildren();
});
document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-copy]");
  if (!button) return;
  // navigator.clipboard is missing over plain HTTP, which a lab's network usually is.
  getSelection().selectAllChildren(document.getElementById(button.dataset.copy));
  button.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") notices.replaceChildren();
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
document.getElementById("methods")?.addEventListener("change", ({ target }) => {
  document.getElementById("chosen-method").textContent = target.value.toUpperCase();
});
