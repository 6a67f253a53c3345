// A page can be seen before its scripts have run. A form submitted then would lose what was
// typed, and a button would do nothing, so both events are deferred until the page is ready.
// This is not a module, because it must run before anything is shown.

{
  const deferredEvents = [];
  const loading = new AbortController();

  const defer = (event) => {
    if (event.type === "click" && !event.target.closest("button")) return;
    event.preventDefault();
    event.stopPropagation();
    deferredEvents.push([event.target, new event.constructor(event.type, event)]);
  };
  for (const type of ["click", "change", "submit"])
    document.addEventListener(type, defer, { capture: true, signal: loading.signal });

  // By now the modules have run, and htmx, which listened first, has taken over the forms.
  document.addEventListener("DOMContentLoaded", () => {
    loading.abort();
    for (const [target, event] of deferredEvents) target.dispatchEvent(event);
  });
}
