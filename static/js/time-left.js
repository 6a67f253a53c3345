// How long a job has to go, from its pace while this page has watched it.

const LEAST_MS = 10_000;
const LEAST_PROGRESS = 0.02;
/** @type {WeakMap<Element, {at: number, done: number}>} */
const firstSeen = new WeakMap();

function estimate() {
  for (const label of document.querySelectorAll("[data-time-left]")) {
    const now = { at: Date.now(), done: label.closest(".job").querySelector("progress").value };
    // Time spent waiting for a worker says nothing of the pace.
    if (!firstSeen.has(label) || now.done === 0 || now.done < firstSeen.get(label).done)
      firstSeen.set(label, now);
    const first = firstSeen.get(label);
    const [ms, done] = [now.at - first.at, now.done - first.done];
    const minutes = Math.ceil(((1 - now.done) * ms) / done / 60_000) || 1;
    const known = ms >= LEAST_MS && done >= LEAST_PROGRESS;
    label.textContent = known ? `about ${minutes} min to go` : "";
  }
}

document.addEventListener("htmx:after:swap", estimate);
estimate();
