// A viewer is shown some steps until they have seen them whole, and each attempt is reported.

import { sleep } from "../server.js";
import { say } from "../tablet/phrases.js";
import { clipsOf, keepOnly, load } from "./clips.js";
import { canEnlarge, windowAtRest } from "./full-screen.js";
import { FITTED, hasRoomFor, view } from "./placing.js";
import { noEvidence, play } from "./player.js";
import { askToGoOn, byId, show, waitFor } from "./screens.js";

// After these attempts a stall is only counted, so that a slow device does not trap its viewer.
const STRICT_ATTEMPTS = 2;
// After a longer wait, the viewer may be looking elsewhere.
const PATIENCE_MS = 10000;

let mayShrink = false;
/** This counts the showings in a row that have stalled. */
let stalledCount = 0;
let waitingSince = performance.now();
for (const type of ["click", "keydown"])
  document.addEventListener(type, () => {
    waitingSince = performance.now();
  });

/** Load clips, with calm progress if that takes a while. */
export async function fetchClips(clips) {
  await waitFor((update) => load(clips, update), "loading");
  if (document.hidden || performance.now() - waitingSince > PATIENCE_MS)
    await askToGoOn(say("loaded"), say("loaded_advice"));
}

/** Wait until the clips have room pixel for pixel, or the viewer agrees to a smaller picture. */
async function makeRoom(clips) {
  await windowAtRest();
  const lacksRoom = () => clips.find((clip) => !hasRoomFor(clip));
  if (mayShrink || !lacksRoom()) return;
  const screen = show("too-small");
  byId("shrink").onclick = () => {
    mayShrink = true;
  };
  const size = ({ width, height }) => `${width}×${height}`;
  for (let clip = lacksRoom(); clip && !mayShrink; clip = lacksRoom()) {
    byId("sizes").textContent = say("too_small_advice", {
      needed: size(clip),
      window: size(view()),
    });
    screen.querySelector(".enlarge").hidden = !canEnlarge();
    await sleep(200);
  }
  if (!mayShrink) await askToGoOn(say("loaded"), say("loaded_advice"));
}

/**
 * Resolve with true once the viewer has seen the steps whole, or with false if they stop it.
 * @param {object} options
 * @param {string} options.sizing
 * @param {(evidence: object) => (evidence: object) => void} options.report is called as an attempt
 *   begins, with what is to be reported should the page be closed. What it returns is called at
 *   the attempt's end.
 * @param {object[]} [options.keep] all clips that are to be in memory, if more than the steps'
 * @param {AbortSignal} [options.signal]
 */
export async function watchWhole(steps, { sizing, report, keep, signal }) {
  const clips = clipsOf(steps);
  let failures = 0;
  for (;;) {
    await fetchClips(keep ?? clips);
    if (sizing !== FITTED) await makeRoom(clips);
    const reportEnd = report({ ...noEvidence(), interruption: "left" });
    const bearsStalls = stalledCount >= STRICT_ATTEMPTS;
    const evidence = await play(steps, { sizing, mayShrink, bearsStalls, signal });
    reportEnd(evidence);
    const { interruption, stalls } = evidence;
    if (stalls) stalledCount += 1;
    else if (!interruption) stalledCount = 0;
    if (!interruption || signal?.aborted) return !interruption;

    const isBroken = interruption === "not played" || (interruption === "stalled" && bearsStalls);
    // The copy in memory may be what is at fault.
    if (isBroken) keepOnly([]);
    failures = isBroken ? failures + 1 : 0;
    const cause = interruption.replace(" ", "_");
    const [title, advice] =
      failures > STRICT_ATTEMPTS
        ? ["cannot_play", "cannot_play_advice"]
        : ["once_more", `after_${cause}`];
    await askToGoOn(say(title), say(advice), say("watch_again"));
  }
}
