// A page can be seen before its scripts have run. A form that was sent then would lose what was
// typed, and a button would do nothing, so both are held back until the page is ready.
// This is no module, because it must run before anything is shown.

{
  const held = [];
  const loading = new AbortController();

  const hold = (event) => {
    if (event.type === "click" && !event.target.closest("button")) return;
    event.preventDefault();
    event.stopPropagation();
    held.push([event.target, new event.constructor(event.type, event)]);
  };
  for (const type of ["click", "change", "submit"])
    document.addEventListener(type, hold, { capture: true, signal: loading.signal });

  // By now the modules have run, and htmx, which listened first, has taken over the forms.
  document.addEventListener("DOMContentLoaded", () => {
    loading.abort();
    for (const [target, event] of held) target.dispatchEvent(event);
  });
}
