// The link to pair with another experiment is for the operator. It is never offered during a run or
// over a picture, and on plain grey it shows only for a moment after the mouse or a key is used.

const SHOWN_FOR_MS = 5000;
const link = document.getElementById("pair-again");
let timer;

export function offerPairing(isIdle) {
  link.hidden = !isIdle;
  if (!isIdle) link.classList.remove("woken");
}

function wake(event) {
  // A browser also reports a move when the page changes under a mouse that lies still.
  if (link.hidden || (event.type === "pointermove" && !event.movementX && !event.movementY)) return;
  link.classList.add("woken");
  clearTimeout(timer);
  timer = setTimeout(() => link.classList.remove("woken"), SHOWN_FOR_MS);
}

for (const type of ["pointermove", "pointerdown", "keydown"]) window.addEventListener(type, wake);
