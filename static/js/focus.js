// A refresh or a request can remove or disable the control that has the focus. It then goes to
// what took that place, or to the nearest region; never to a button, which Enter might press.

/** @type {Element[]} The element on the page that last had the focus, and those around it. */
let trail = [];

function remember({ target }) {
  if (target.closest("#notices")) return;
  trail = [];
  for (let each = target; each; each = each.parentElement) trail.push(each);
}

export function restoreFocus() {
  if (document.activeElement !== document.body || trail.length === 0) return;
  const [last, ...around] = trail;
  // A switch is replaced when the server has taken it, by one of the same address.
  const successor = last.matches("[type=checkbox][hx-post]")
    ? document.querySelector(`[hx-post="${CSS.escape(last.getAttribute("hx-post"))}"]`)
    : null;
  const regions = around.filter((each) => each.hasAttribute("tabindex"));
  for (const each of [last, successor, ...regions]) {
    each?.focus({ preventScroll: true });
    if (document.activeElement === each) return;
  }
}

document.addEventListener("focusin", remember);
document.addEventListener("pointerdown", () => {
  trail = [];
});
// htmx enables a button again only after this event.
document.addEventListener("htmx:finally:request", () => queueMicrotask(restoreFocus));
