// What the page can tell of the screen that it is on.

/** The window, in device pixels. */
export function screenFacts() {
  const ratio = window.devicePixelRatio;
  const { width, height } = document.documentElement.getBoundingClientRect();
  return {
    width: Math.round(width * ratio),
    height: Math.round(height * ratio),
    pixel_ratio: ratio,
    full_screen: isFullScreen(),
  };
}

/** By the page's own request, or by F11 or kiosk mode. */
export function isFullScreen() {
  return Boolean(document.fullscreenElement) || matchMedia("(display-mode: fullscreen)").matches;
}

/** Whether all of a video is in view, each of its pixels on one device pixel. */
export function isOneToOne(video) {
  const { width, height, pixel_ratio: ratio } = screenFacts();
  const box = video.getBoundingClientRect();
  return (
    Math.round(box.width * ratio) === video.videoWidth &&
    Math.round(box.height * ratio) === video.videoHeight &&
    video.videoWidth <= width &&
    video.videoHeight <= height &&
    (window.visualViewport?.scale ?? 1) === 1
  );
}

/** @returns {Promise<number | null>} from the times of animation frames; null if none come */
export async function refreshRate() {
  const times = [];
  await new Promise((done) => {
    setTimeout(done, 4000);
    const note = (time) => (times.push(time) < 120 ? requestAnimationFrame(note) : done());
    requestAnimationFrame(note);
  });
  const steps = times.slice(1).map((time, index) => time - times[index]);
  const median = [...steps].sort((first, second) => first - second)[steps.length >> 1];
  // Single times are rounded, so the mean is taken, without the frames that were missed.
  const steady = steps.filter((step) => Math.abs(step - median) < median / 4);
  return steady.length < 10
    ? null
    : (1000 * steady.length) / steady.reduce((sum, step) => sum + step);
}
