// The stage has two video elements: one plays while the other preloads the next cell.

import { describeScreen } from "./screen.js";
import { Showing } from "./showing.js";

/**
 * @typedef {object} Playable
 * @property {string} url
 * @property {number} width
 * @property {number} height
 * @property {number} rate
 * @property {number} frames
 * @property {number[]} cues
 * @property {number[][]} near_clips
 */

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

  /** Centre each video with one of its pixels on each whole device pixel, whatever the zoom. */
  layOut() {
    const { width, height, pixel_ratio: ratio } = describeScreen();
    for (const [video, cell] of this.#loaded) {
      video.style.width = `${cell.width / ratio}px`;
      video.style.height = `${cell.height / ratio}px`;
      video.style.left = `${Math.floor((width - cell.width) / 2) / ratio}px`;
      video.style.top = `${Math.floor((height - cell.height) / 2) / ratio}px`;
    }
  }

  /**
   * Load a cell into a video element that is not on show, and return that element.
   * @param {Playable} cell
   */
  preload(cell) {
    const spare = this.#videos.filter((video) => video !== this.#front);
    const alreadyLoaded = spare.find(
      (video) => this.#loaded.get(video)?.url === cell.url && !video.error,
    );
    if (alreadyLoaded) return alreadyLoaded;
    const [video] = spare;
    this.#loaded.set(video, cell);
    video.src = cell.url;
    this.layOut();
    return video;
  }

  /** Have the next cell loaded anew: the server may have withdrawn it because it was damaged. */
  forgetPreloaded() {
    for (const video of this.#videos) if (video !== this.#front) this.#loaded.delete(video);
  }

  /** Play a cell from its start. Its last frame stays up until the next cell, or `clear`. */
  play(cell, onChange = () => {}) {
    const previousEnd = this.#showing?.endedAt ?? null;
    const video = this.#bringForward(this.preload(cell));
    this.#showing = new Showing(video, cell, previousEnd, onChange);
    return this.#showing;
  }

  loop(pattern) {
    const video = this.#bringForward(this.preload(pattern));
    video.loop = true;
    video.play().catch(() => {});
  }

  /** Go back to plain grey. */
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
      // A used video must not be mistaken for a preloaded cell. It is emptied only when nothing
      // plays, because that could cost a frame.
      this.#loaded.delete(previous);
      if (!video) {
        previous.removeAttribute("src");
        previous.load();
      }
    }
    return video;
  }
}
