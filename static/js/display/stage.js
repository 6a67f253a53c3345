// Two video elements: one plays while the other readies the next cell.

import { screenFacts } from "./screen.js";
import { Showing } from "./showing.js";

/** @typedef {{url: string, width: number, height: number, rate: number, frames: number, cues: number[], near_clips: number[][]}} Playable */

export class Stage {
  /** @type {Map<HTMLVideoElement, Playable>} */
  #loaded = new Map();
  #videos;
  #front = null;
  /** @type {Showing | null} */
  #showing = null;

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

  /** Plays a cell from its start. Its last frame stays up until the next, or `clear`. */
  play(cell, onNews = () => {}) {
    const previousEnd = this.#showing?.endedAt ?? null;
    const video = this.#bringForward(this.ready(cell));
    this.#showing = new Showing(video, cell, previousEnd, onNews);
    return this.#showing;
  }

  loop(pattern) {
    const video = this.#bringForward(this.ready(pattern));
    video.loop = true;
    video.play().catch(() => {});
  }

  /** Back to plain grey. */
  clear() {
    this.#bringForward(null);
  }

  #bringForward(video) {
    this.#showing?.stop();
    this.#showing = null;
    const previous = this.#front;
    this.#front = video;
    video?.classList.add("shown");
    if (previous) {
      previous.classList.remove("shown");
      previous.loop = false;
      previous.pause();
      // Never taken for a cell at its start, and emptied only when that can cost no frame.
      this.#loaded.delete(previous);
      if (!video) {
        previous.removeAttribute("src");
        previous.load();
      }
    }
    return video;
  }
}
