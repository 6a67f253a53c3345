// These functions report what the page can detect about its screen.

import { sleep } from "../server.js";

const WATCH_EVERY_MS = 3000;
let knownRate = null;

/** Describe the window, with its size in device pixels. */
export function describeScreen() {
  const ratio = window.devicePixelRatio;
  const { width, height } = document.documentElement.getBoundingClientRect();
  return {
    width: Math.round(width * ratio),
    height: Math.round(height * ratio),
    pixel_ratio: ratio,
    full_screen: isFullScreen(),
    refresh_hz: knownRate,
  };
}

/** Tell whether the page fills the screen, by its own request or by F11 or kiosk mode. */
export function isFullScreen() {
  return (
    Boolean(document.fullscreenElement ?? document.webkitFullscreenElement) ||
    matchMedia("(display-mode: fullscreen)").matches
  );
}

/** Tell whether all of a video is in view, with each of its pixels on one device pixel. */
export function isOneToOne(video) {
  const { width, height, pixel_ratio: ratio } = describeScreen();
  const box = video.getBoundingClientRect();
  return (
    Math.round(box.width * ratio) === video.videoWidth &&
    Math.round(box.height * ratio) === video.videoHeight &&
    video.videoWidth <= width &&
    video.videoHeight <= height &&
    (window.visualViewport?.scale ?? 1) === 1
  );
}

/**
 * Measure the refresh rate from the times of animation frames.
 * @returns {Promise<number | null>} the rate in Hz, or null if too few frames come
 */
export async function refreshRate() {
  const times = [];
  await new Promise((done) => {
    setTimeout(done, 4000);
    const recordTime = (time) =>
      times.push(time) < 120 ? requestAnimationFrame(recordTime) : done();
    requestAnimationFrame(recordTime);
  });
  const intervals = times.slice(1).map((time, index) => time - times[index]);
  const median = [...intervals].sort((first, second) => first - second)[intervals.length >> 1];
  // Single times are rounded, so the mean is taken, without the frames that were missed.
  const steady = intervals.filter((interval) => Math.abs(interval - median) < median / 4);
  return steady.length < 10
    ? null
    : (1000 * steady.length) / steady.reduce((sum, interval) => sum + interval);
}

export function adoptRefreshRate(rate) {
  knownRate = rate;
}

/** Measure the refresh rate whenever nothing is playing, and call `onChange` if it is another. */
export async function watchRefreshRate(isIdle, onChange) {
  const agree = (first, second) => first && second && Math.abs(first / second - 1) < 0.01;
  for (;;) {
    await sleep(WATCH_EVERY_MS);
    if (!isIdle()) continue;
    const rate = await refreshRate();
    if (!rate || agree(rate, knownRate) || !isIdle()) continue;
    // A busy moment must not pass for another rate, so a second measurement has to agree.
    if (!agree(rate, await refreshRate()) || !isIdle()) continue;
    knownRate = rate;
    onChange();
  }
}
