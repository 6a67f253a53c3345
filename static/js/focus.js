// A refresh or a request can remove or disable the control that has the focus. The focus then
// goes to the control's replacement, or to the nearest region. It never goes to another button,
// which Enter might press.

/** @type {Element[]} This holds the element that last had the focus, then its ancestors. */
let focusPath = [];

function rememberFocus({ target }) {
  if (target.closest("#notices")) return;
  focusPath = [];
  for (let element = target; element; element = element.parentElement) focusPath.push(element);
}

export function restoreFocus() {
  if (document.activeElement !== document.body || focusPath.length === 0) return;
  const [lastFocused, ...ancestors] = focusPath;
  // Once the server has saved a checkbox, it is replaced by one that posts to the same URL.
  const replacement = lastFocused.matches("[type=checkbox][hx-post]")
    ? document.querySelector(`[hx-post="${CSS.escape(lastFocused.getAttribute("hx-post"))}"]`)
    : null;
  const regions = ancestors.filter((element) => element.hasAttribute("tabindex"));
  for (const element of [lastFocused, replacement, ...regions]) {
    element?.focus({ preventScroll: true });
    if (document.activeElement === element) return;
  }
}

document.addEventListener("focusin", rememberFocus);
document.addEventListener("pointerdown", () => {
  focusPath = [];
});
// htmx enables a button again only after this event.
document.addEventListener("htmx:finally:request", () => queueMicrotask(restoreFocus));
