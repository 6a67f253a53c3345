// Two video elements: one plays while the other readies the next cell.

/** @typedef {{url: string, width: number, height: number, cues: number[]}} Playable */

const WATCH_EVERY_MS = 40;
const GIVE_UP_STALLED_MS = 5000;
// The server may first have to cut gigabytes of lossless video.
const GIVE_UP_LOADING_MS = 90000;

/** The window, in device pixels. */
export function screenFacts() {
  const ratio = window.devicePixelRatio;
  const { width, height } = document.documentElement.getBoundingClientRect();
  const fills = window.outerWidth >= screen.width && window.innerHeight >= screen.height;
  return {
    width: Math.round(width * ratio),
    height: Math.round(height * ratio),
    pixel_ratio: ratio,
    full_screen:
      Boolean(document.fullscreenElement) ||
      (fills && matchMedia("(display-mode: fullscreen)").matches),
  };
}

export class Stage {
  /** @type {Map<HTMLVideoElement, Playable>} */
  #loaded = new Map();
  #videos;
  #front = null;
  #stop = () => {};

  /** @param {HTMLVideoElement[]} videos */
  constructor(videos) {
    this.#videos = videos;
  }

  /** One video pixel on one device pixel, on whole device pixels, whatever the zoom. */
  layOut() {
    const { width, height, pixel_ratio: ratio } = screenFacts();
    for (const [video, cell] of this.#loaded) {
      video.style.width = `${cell.width / ratio}px`;
      video.style.height = `${cell.height / ratio}px`;
      video.style.left = `${Math.floor((width - cell.width) / 2) / ratio}px`;
      video.style.top = `${Math.floor((height - cell.height) / 2) / ratio}px`;
    }
  }

  /** @param {Playable} cell */
  ready(cell) {
    const spare = this.#videos.filter((video) => video !== this.#front);
    const holding = spare.find(
      (video) => this.#loaded.get(video)?.url === cell.url && !video.error,
    );
    if (holding) return holding;
    const [video] = spare;
    this.#loaded.set(video, cell);
    video.src = cell.url;
    this.layOut();
    return video;
  }

  /**
   * Plays a cell from its start, and resolves with whether it reached its end.
   * @param {Playable} cell
   * @param {(cuesPassed: number) => void} onProgress
   * @returns {Promise<boolean>}
   */
  play(cell, onProgress) {
    this.#stop();
    const video = this.ready(cell);
    this.#bringForward(video);
    return new Promise((resolve) => {
      let passed = -1;
      let time = 0;
      let movedAt = performance.now();
      const watch = setInterval(() => {
        if (video.currentTime !== time) {
          time = video.currentTime;
          movedAt = performance.now();
          const now = cell.cues.filter((cue) => cue <= time).length;
          if (now > passed) onProgress(now);
          passed = now;
        } else if (performance.now() - movedAt > (time ? GIVE_UP_STALLED_MS : GIVE_UP_LOADING_MS)) {
          finish(false);
        }
      }, WATCH_EVERY_MS);
      const listening = new AbortController();
      const finish = (ended) => {
        if (listening.signal.aborted) return;
        listening.abort();
        clearInterval(watch);
        if (!ended) this.#bringForward(null);
        resolve(ended);
      };
      this.#stop = () => finish(false);
      video.addEventListener("ended", () => finish(true), { signal: listening.signal });
      video.addEventListener("error", () => finish(false), { signal: listening.signal });
      video.play().catch(() => finish(false));
    });
  }

  /** Back to plain grey. */
  clear() {
    this.#stop();
    this.#bringForward(null);
  }

  #bringForward(video) {
    const previous = this.#front;
    this.#front = video;
    video?.classList.add("shown");
    if (previous) {
      previous.classList.remove("shown");
      // Emptied, so that it lets go of its decoder and is never taken for a cell at its start.
      this.#loaded.delete(previous);
      previous.removeAttribute("src");
      previous.load();
    }
  }
}
