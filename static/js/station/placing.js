// Where a picture goes on the screen, and at what scale.

import { isFullScreen } from "../display/screen.js";

export const FITTED = "fitted";

/** Describe the part of the page that is in view, which a pinch makes smaller. */
export function view() {
  const { width, height, offsetLeft, offsetTop, scale } = window.visualViewport ?? {
    width: window.innerWidth,
    height: window.innerHeight,
    offsetLeft: 0,
    offsetTop: 0,
    scale: 1,
  };
  const ratio = window.devicePixelRatio * scale;
  const [across, down] = [width, height].map((length) => Math.round(length * ratio));
  return { width: across, height: down, ratio, left: offsetLeft, top: offsetTop };
}

/** Describe the window as the server's `Screen`. */
export function screenNow() {
  const { width, height } = view();
  return { width, height, pixel_ratio: window.devicePixelRatio, full_screen: isFullScreen() };
}

/** Tell whether a clip has room with each of its pixels on one of the screen's. */
export const hasRoomFor = (clip) => clip.width <= view().width && clip.height <= view().height;

/**
 * Centre an element on whole device pixels, in the shape of a clip. It is never cropped.
 * @returns {number} device pixels across for each of the clip's
 */
export function place(element, clip, sizing) {
  const { width, height, ratio, left, top } = view();
  const filling = Math.min(width / clip.width, height / clip.height);
  const scale = sizing === FITTED ? filling : Math.min(1, filling);
  const [across, down] = [clip.width, clip.height].map((length) => Math.round(length * scale));
  Object.assign(element.style, {
    width: `${across / ratio}px`,
    height: `${down / ratio}px`,
    left: `${left + Math.floor((width - across) / 2) / ratio}px`,
    top: `${top + Math.floor((height - down) / 2) / ratio}px`,
  });
  return across / clip.width;
}
