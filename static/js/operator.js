// What htmx does not do by itself on the operator's pages.

const unreachable = document.getElementById("unreachable");
const notices = document.getElementById("notices");

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-dismiss]")) notices.replaceChildren();
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") notices.replaceChildren();
});
document.addEventListener("htmx:before:request", (event) => {
  if (event.detail.ctx.request.method !== "GET") notices.replaceChildren();
});
document.addEventListener("htmx:error", (event) => {
  // fetch fails with a TypeError when there is no answer at all.
  if (event.detail.error instanceof TypeError) unreachable.hidden = false;
});
document.addEventListener("htmx:after:request", () => {
  unreachable.hidden = true;
});
