// The player shows slates and clips on mid-grey, once and in order, and collects the evidence.

import { createVideo, cue, isReady, nextFrame, runClip } from "./clip-run.js";
import { addressOf, clipsOf } from "./clips.js";
import { windowAtRest } from "./full-screen.js";
import { FITTED, hasRoomFor, place, screenNow } from "./placing.js";
import { byId, show } from "./screens.js";

const MOST_CLIPS_IN_A_CELL = 3;
const HALF_A_REFRESH_MS = 8;

const stage = byId("stage");
const videos = Array.from({ length: MOST_CLIPS_IN_A_CELL }, createVideo);
// The next clip waits under the cover, as a first drawing is slow and would cost a frame.
const cover = Object.assign(document.createElement("div"), { className: "cover" });
const slate = Object.assign(document.createElement("div"), { className: "slate" });
cover.append(slate);
stage.append(...videos, cover);
stage.addEventListener("contextmenu", (event) => event.preventDefault());

// A phone that saves power plays only in an element that has once been started by a tap.
document.addEventListener("click", () => {
  for (const video of videos.filter(({ src }) => !src)) {
    video.play().catch(() => {});
    video.pause();
  }
});

export const noEvidence = () => ({
  frames_shown: 0,
  frames_dropped: 0,
  dropped_before_vote: 0,
  dropped_from_clips: 0,
  stalls: 0,
  stalled_ms: 0,
  played_ms: 0,
  hidden: false,
  not_one_to_one: false,
  screen: screenNow(),
});

/** Write a slate as the room's are written, or with no step leave it grey. */
function drawSlate({ text = "", sides = [] } = {}) {
  const words = [text, ...sides].map((name) =>
    Object.assign(document.createElement("span"), { textContent: name, dir: "auto" }),
  );
  slate.classList.toggle("announcing", sides.length > 0);
  slate.replaceChildren(...words);
  cover.hidden = false;
  for (const span of words) {
    const room = (0.9 * slate.clientWidth) / (span === words[0] ? 1 : 2);
    if (span.offsetWidth > room) span.style.fontSize = `${room / span.offsetWidth}em`;
  }
}

function bringForward(video) {
  for (const each of videos) each.classList.toggle("shown", each === video);
}

/**
 * Play steps whose clips have been loaded (see clips.js). A step is `{seconds, text, sides}` or
 * `{clip}`.
 * @param {object} options
 * @param {string} options.sizing the link's
 * @param {boolean} [options.mayShrink] whether a picture that lacks room is made smaller
 * @param {boolean} [options.bearsStalls] whether a stall is only counted
 * @param {AbortSignal} [options.signal] stops it, with the interruption "left"
 * @returns {Promise<object>} the server's `Evidence`. With an `interruption`, it was cut short.
 */
export async function play(steps, { sizing, mayShrink = false, bearsStalls = false, signal }) {
  show("stage");
  drawSlate();
  await windowAtRest();
  // A phone would dim during a long cell. Only a page over TLS can ask it not to.
  const awake = navigator.wakeLock?.request("screen").catch(() => {});
  const evidence = noEvidence();
  const isStopped = () => Boolean(evidence.interruption);
  const stop = (cause) => {
    evidence.interruption ??= cause;
  };
  const clips = [...new Map(clipsOf(steps).map((clip) => [clip.url, clip])).values()];
  while (videos.length < clips.length) videos.push(stage.insertBefore(createVideo(), cover));
  const videoOf = (clip) => videos[clips.findIndex(({ url }) => url === clip?.url)];

  function layOut() {
    for (const clip of clips) {
      const scale = place(videoOf(clip), clip, sizing);
      if (Math.abs(scale - 1) >= Math.abs((evidence.scale ?? 1) - 1)) evidence.scale = scale;
      if (sizing === FITTED || hasRoomFor(clip)) continue;
      evidence.not_one_to_one = true;
      if (!mayShrink) stop("resized");
    }
    place(slate, clips[0], sizing);
    slate.style.fontSize = `${Math.min(slate.clientHeight / 5, slate.clientWidth / 6)}px`;
  }

  function checkInView() {
    evidence.hidden ||= document.hidden;
    if (document.hidden) stop("hidden");
  }

  const listeners = [
    [document, "visibilitychange", checkInView],
    [signal, "abort", () => stop("left")],
    [window, "resize", layOut],
    [window.visualViewport, "resize", layOut],
    [window.visualViewport, "scroll", layOut],
  ];
  for (const [target, type, listener] of listeners) target?.addEventListener(type, listener);
  layOut();
  checkInView();
  for (const clip of clips) cue(videoOf(clip), addressOf(clip));
  const readied = async (video) => (await isReady(video, isStopped)) || stop("not played");
  await Promise.all(clips.map(videoOf).map(readied));

  const startedAt = performance.now();
  const uncover = (video) => {
    bringForward(video);
    cover.hidden = true;
  };
  const played = new Set();
  for (const [index, step] of steps.entries()) {
    if (isStopped()) break;
    const video = videoOf(step.clip);
    if (video) {
      if (played.delete(video)) {
        drawSlate();
        cue(video, addressOf(step.clip));
      }
      await readied(video);
      if (isStopped()) break;
      const showing = { evidence, isStopped, stop, bearsStalls, uncover: () => uncover(video) };
      await runClip(video, step.clip, showing);
      played.add(video);
    } else {
      const endsAt = performance.now() + 1000 * step.seconds - HALF_A_REFRESH_MS;
      const coming = clipsOf(steps.slice(index));
      drawSlate(step);
      // A clip that comes again is wound back now, while nothing plays.
      for (const clip of coming)
        if (played.delete(videoOf(clip))) cue(videoOf(clip), addressOf(clip));
      bringForward(videoOf(coming[0]));
      while (!isStopped() && performance.now() < endsAt) await nextFrame();
    }
  }
  evidence.played_ms = Math.round(performance.now() - startedAt);

  for (const [target, type, listener] of listeners) target?.removeEventListener(type, listener);
  awake?.then((lock) => lock?.release());
  drawSlate();
  bringForward(null);
  for (const video of videos) {
    video.removeAttribute("src");
    video.load();
  }
  return evidence;
}
