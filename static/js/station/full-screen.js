// A press of any button with `data-full-screen` fills the screen, where the browser can.

import { sleep } from "../server.js";

// Some systems take a while to slide a window into place.
const GROWING_MS = 700;

const page = document.documentElement;
const request = page.requestFullscreen ?? page.webkitRequestFullscreen;
const isOn = () => Boolean(document.fullscreenElement ?? document.webkitFullscreenElement);
let grown = Promise.resolve();

export const canEnlarge = () =>
  Boolean(document.fullscreenEnabled ?? document.webkitFullscreenEnabled) && !isOn();

/** Resolve once the window has the size that it will keep. */
export const windowAtRest = () => grown;

export function leaveFullScreen() {
  if (isOn()) (document.exitFullscreen ?? document.webkitExitFullscreen).call(document);
}

document.addEventListener(
  "click",
  ({ target }) => {
    if (!target.closest("[data-full-screen]") || !canEnlarge()) return;
    request.call(page, { navigationUI: "hide" })?.catch(() => {});
    grown = sleep(GROWING_MS);
  },
  true,
);
