// One clip is readied in a video element, and played from its first frame to its last.

// These are the display's: a pause that is noticed, and one that is not waited out.
const STALL_MS = 250;
const GIVE_UP_STALLED_MS = 5000;
const GIVE_UP_READYING_MS = 20000;
// A phone may decode nothing until it is told to play.
const FIRST_FRAME_MS = 1500;
const HAVE_METADATA = 1;
const HAVE_CURRENT_DATA = 2;

export const nextFrame = () =>
  new Promise((resolve) => {
    const timer = setTimeout(resolve, 100);
    requestAnimationFrame(() => {
      clearTimeout(timer);
      resolve();
    });
  });

export function createVideo() {
  const video = document.createElement("video");
  video.muted = true;
  video.preload = "auto";
  for (const name of ["playsinline", "disablepictureinpicture", "disableremoteplayback"])
    video.setAttribute(name, "");
  return video;
}

/** Load a video afresh, so that it stands at its first frame and has counted nothing. */
export function cue(video, address) {
  video.src = address;
  video.load();
}

/** @returns {Promise<boolean>} whether the browser can decode what has been cued */
export async function isReady(video, isStopped) {
  const since = performance.now();
  for (;;) {
    const waited = performance.now() - since;
    if (video.error || isStopped() || waited > GIVE_UP_READYING_MS) return false;
    if (video.readyState >= (waited > FIRST_FRAME_MS ? HAVE_METADATA : HAVE_CURRENT_DATA))
      return video.videoWidth > 0;
    await nextFrame();
  }
}

function countFrames(video, clip, evidence) {
  const dropped = video.getVideoPlaybackQuality?.().droppedVideoFrames ?? 0;
  const passed = Math.min(clip.frames, Math.floor(video.currentTime * clip.rate) + 1);
  evidence.frames_shown += Math.max(0, (video.ended ? clip.frames : passed) - dropped);
  // The page draws the slates, so every frame that is dropped is a clip's.
  evidence.frames_dropped += dropped;
  evidence.dropped_before_vote += dropped;
  evidence.dropped_from_clips += dropped;
}

/**
 * Play a clip, which is in view only while its clock runs. The caller takes it out of view.
 * @param {{evidence: object, isStopped: () => boolean, stop: (cause: string) => void,
 *   bearsStalls: boolean, uncover: () => void}} showing
 */
export async function runClip(video, clip, { evidence, isStopped, stop, bearsStalls, uncover }) {
  const frameMs = 1000 / clip.rate;
  const startedAt = performance.now();
  let [time, movedAt, isStalled, stalls] = [0, startedAt, false, 0];
  // The clock starts at once. Waiting to be told so would cut the first frame short.
  uncover();
  video.play().catch(({ name }) => name === "AbortError" || stop("not played"));
  // The event "ended" can come a few frames late, for which the last frame would be held.
  while (!isStopped() && !video.ended && time < clip.frames / clip.rate) {
    await nextFrame();
    const now = performance.now();
    if (video.error) stop("not played");
    else if (video.currentTime !== time)
      [time, movedAt, isStalled] = [video.currentTime, now, false];
    else if (now - movedAt > GIVE_UP_STALLED_MS) stop(time ? "stalled" : "not played");
    else if (now - movedAt > STALL_MS + frameMs && !isStalled) {
      isStalled = true;
      stalls += 1;
      if (!bearsStalls) stop("stalled");
    }
  }
  const lateMs = performance.now() - startedAt - 1000 * video.currentTime;
  // A page that was too busy to look sees a stall only by the time that the clip has taken.
  if (!stalls && !isStopped() && lateMs > STALL_MS + frameMs) {
    stalls = 1;
    if (!bearsStalls) stop("stalled");
  }
  evidence.stalls += stalls;
  if (stalls) evidence.stalled_ms += Math.max(0, Math.round(lateMs));
  if (time) countFrames(video, clip, evidence);
  video.pause();
}
