// A Showing plays one cell once, and collects the playback evidence.

import { isFullScreen, isOneToOne } from "./screen.js";

const POLL_EVERY_MS = 40;
const STALL_MS = 250;
const CLOSING_S = 0.5;
const GIVE_UP_STALLED_MS = 5000;
// The server may first have to cut gigabytes of lossless video.
const GIVE_UP_LOADING_MS = 90000;
const PAINT_TIMEOUT_MS = 50;

/** Resolve after the next paint, or after a short wait in a hidden page, which never paints. */
function nextPaint() {
  return new Promise((resolve) => {
    requestAnimationFrame(() => requestAnimationFrame(resolve));
    setTimeout(resolve, PAINT_TIMEOUT_MS);
  });
}

export class Showing {
  cuesPassed = 0;
  error = "";
  endedAt = null;
  evidence = {
    frames_shown: 0,
    frames_dropped: 0,
    dropped_before_vote: 0,
    dropped_from_clips: 0,
    stalls: 0,
    stalled_ms: 0,
    played_ms: 0,
    gap_ms: null,
    left_full_screen: false,
    hidden: false,
    not_one_to_one: false,
  };
  /** @type {Promise<boolean>} It resolves to whether the cell reached its end. */
  outcome;

  #video;
  #cell;
  #previousEnd;
  #listening = new AbortController();
  #startedAt = null;
  #time = 0;
  /** Dropped frames have been counted up to this time in the cell, in seconds. */
  #countedTo = 0;
  #movedAt = performance.now();
  #stalled = false;
  #lastSummary = "";

  /**
   * Start to play. `onChange` is called at each cue, at each new kind of fault, and near the end.
   * @param {HTMLVideoElement} video
   * @param {import("./stage.js").Playable} cell
   * @param {number | null} previousEnd when the cell before ended, if this one follows it directly
   */
  constructor(video, cell, previousEnd, onChange) {
    this.#video = video;
    this.#cell = cell;
    this.#previousEnd = previousEnd;
    const { signal } = this.#listening;
    this.outcome = new Promise((resolve) =>
      signal.addEventListener("abort", () => resolve(this.endedAt !== null)),
    );
    const timer = setInterval(() => this.#poll() && onChange(), POLL_EVERY_MS);
    signal.addEventListener("abort", () => clearInterval(timer));
    const on = (target, type, listener) => target.addEventListener(type, listener, { signal });
    on(video, "ended", () => {
      this.#poll();
      this.endedAt = performance.now();
      this.stop();
    });
    on(video, "error", () => this.stop(video.error?.message));
    on(video, "waiting", () => this.#time && this.#recordStall());
    // A page that is reloaded or closed is hidden as it goes, which is not what went wrong.
    on(window, "pagehide", () => this.stop());
    // Timers all but stop in a hidden page.
    on(document, "visibilitychange", () => this.#poll() && onChange());
    // The first drawing of a video is slow, and would cost a frame if its clock were running.
    nextPaint()
      .then(() => signal.aborted || video.play())
      .catch((error) => this.stop(error.message));
  }

  get isAtVote() {
    return this.cuesPassed === this.#cell.cues.length;
  }

  /** The cell is about to end: every clip has been shown, and only the vote slate is left. */
  get isClosing() {
    const secondsLeft = this.#cell.frames / this.#cell.rate - this.#time;
    return this.isAtVote && secondsLeft < CLOSING_S && !this.#listening.signal.aborted;
  }

  stop(error = "") {
    if (!this.#listening.signal.aborted) this.error = error.slice(0, 300);
    this.#listening.abort();
  }

  /** @returns {boolean} whether anything has changed that the server must be told */
  #poll() {
    const now = performance.now();
    const time = this.#video.currentTime;
    if (time !== this.#time) {
      this.#startedAt ??= now - 1000 * time;
      this.#time = time;
      this.#movedAt = now;
      this.#stalled = false;
    } else if (now - this.#movedAt > (time ? GIVE_UP_STALLED_MS : GIVE_UP_LOADING_MS)) {
      this.stop();
      return false;
    } else if (
      time &&
      now - this.#movedAt > STALL_MS + 1000 / this.#cell.rate &&
      !this.#video.ended
    ) {
      this.#recordStall();
    }
    if (this.#startedAt === null) return false;
    this.#updateEvidence(now);
    const { dropped_from_clips, stalls, left_full_screen, hidden, not_one_to_one } = this.evidence;
    const summary = [
      this.cuesPassed,
      this.isClosing,
      dropped_from_clips > 0,
      stalls > 0,
      left_full_screen,
      hidden,
      not_one_to_one,
    ].join();
    const hasChanged = summary !== this.#lastSummary;
    this.#lastSummary = summary;
    return hasChanged;
  }

  #recordStall() {
    if (!this.#stalled) this.evidence.stalls += 1;
    this.#stalled = true;
  }

  #countFrames() {
    const { evidence } = this;
    const { rate, frames, near_clips } = this.#cell;
    // A missed frame callback is not a dropped frame; the player's own count is.
    const { droppedVideoFrames: dropped, totalVideoFrames: total } =
      this.#video.getVideoPlaybackQuality();
    if (near_clips.some(([start, end]) => this.#countedTo < end && start <= this.#time))
      evidence.dropped_from_clips += Math.max(0, dropped - evidence.frames_dropped);
    // The player also counts frames that it has decoded ahead, or twice.
    const passed = Math.min(total, Math.floor(this.#time * rate) + 1, frames);
    // A decoder that is behind the clock may yet drop frames whose time is past.
    this.#countedTo = Math.min(this.#time, passed / rate);
    evidence.frames_dropped = dropped;
    evidence.frames_shown = Math.max(0, passed - dropped);
    if (!this.isAtVote) evidence.dropped_before_vote = dropped;
  }

  #updateEvidence(now) {
    const { evidence } = this;
    this.#countFrames();
    this.cuesPassed = this.#cell.cues.filter((cue) => cue <= this.#time).length;
    evidence.played_ms = Math.round(now - this.#startedAt);
    if (evidence.stalls)
      evidence.stalled_ms = Math.max(0, Math.round(evidence.played_ms - 1000 * this.#time));
    if (this.#previousEnd !== null)
      evidence.gap_ms = Math.max(0, Math.round(this.#startedAt - this.#previousEnd));
    evidence.left_full_screen ||= !isFullScreen();
    evidence.hidden ||= document.hidden;
    evidence.not_one_to_one ||= !isOneToOne(this.#video);
  }
}
