// This estimates a job's remaining time from its progress since the page first saw it.

const MIN_ELAPSED_MS = 10_000;
const MIN_PROGRESS = 0.02;
/** @type {WeakMap<Element, {at: number, done: number}>} */
const firstSeen = new WeakMap();

function showTimeLeft() {
  for (const label of document.querySelectorAll("[data-time-left]")) {
    const now = { at: Date.now(), done: label.closest(".job").querySelector("progress").value };
    // Time spent waiting for a worker says nothing about the job's speed.
    if (!firstSeen.has(label) || now.done === 0 || now.done < firstSeen.get(label).done)
      firstSeen.set(label, now);
    const first = firstSeen.get(label);
    const elapsedMs = now.at - first.at;
    const progressMade = now.done - first.done;
    const minutes = Math.ceil(((1 - now.done) * elapsedMs) / progressMade / 60_000) || 1;
    const isReliable = elapsedMs >= MIN_ELAPSED_MS && progressMade >= MIN_PROGRESS;
    label.textContent = isReliable ? `about ${minutes} min to go` : "";
  }
}

document.addEventListener("htmx:after:swap", showTimeLeft);
showTimeLeft();
