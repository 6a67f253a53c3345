// The tablet: which cell is up, and what a tap does.

import { follow } from "../server.js";
import { Ballot } from "./ballot.js";
import { Fingers } from "./fingers.js";
import { draw } from "./view.js";

// Longer than a viewer takes over two scores, and shorter than the wait for the next cell.
const DOUBT_AFTER_MS = 15000;
const LOOK_FOR_FINGERS_MS = 100;

const seat = location.pathname;
const fingers = new Fingers();
const ballot = new Ballot(seat, JSON.parse(document.body.dataset.earlierSeats), () => redraw());

/** Everything that the page shows. `run` and `cell` say where a tap goes. */
const model = {
  ballot,
  online: true,
  current: true,
  signedOut: false,
  moreToCome: true,
  run: null,
  cell: 0,
  /** Why the last tap was not taken as a vote: "turned", "doubt" or null. */
  heldTap: null,
};
/** The server's latest word, which reaches the model only while no finger is on the page. */
let latest = null;
let retry;
let followedCue = "";
/** When the viewer last showed that they know which vote is up. */
let sureAt = performance.now();

const redraw = () => draw(model);
const cueOf = (run) => (run ? `${run.id}/${run.presentation}/${run.calling}` : "");

function catchUp() {
  clearTimeout(retry);
  if (!latest) return;
  const { run } = latest;
  const cell = cueOf(run) === followedCue ? model.cell : (run?.cell ?? 0);
  if (cell !== model.cell || run?.id !== model.run?.id) {
    if (fingers.busy && model.cell) {
      retry = setTimeout(catchUp, LOOK_FOR_FINGERS_MS);
      return;
    }
    if (model.cell) fingers.noteChange();
    model.heldTap = null;
  }
  followedCue = cueOf(run);
  Object.assign(model, { run, cell, current: latest.current, moreToCome: latest.more_to_come });
  latest = null;
  redraw();
}

/** Offline, the page cannot turn by itself, and a tap meant for the next vote would land on this. */
function mayHaveMovedOn() {
  return (
    !model.online &&
    performance.now() - sureAt > DOUBT_AFTER_MS &&
    ballot.hasVoteOn(model.run.id, model.cell)
  );
}

function goTo(cell) {
  Object.assign(model, { cell, heldTap: null });
  sureAt = performance.now();
  redraw();
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (!button) return;
  if (button.dataset.cell) {
    goTo(Number(button.dataset.cell));
    return;
  }
  model.heldTap = fingers.aimedAtOldPage ? "turned" : mayHaveMovedOn() ? "doubt" : null;
  sureAt = performance.now();
  if (!model.heldTap) {
    ballot.cast(
      model.run.id,
      model.cell,
      Number(button.dataset.slot),
      Number(button.dataset.score),
    );
  }
  redraw();
});
// A tablet that wakes shows an old cell for a moment.
document.addEventListener("visibilitychange", () => document.hidden || fingers.noteChange());

follow(
  `${seat}/state`,
  (state) => {
    // The wording changes only between runs, and votes that wait are kept over a reload.
    if (state.wording && state.wording !== document.body.dataset.wording) location.reload();
    latest = state;
    if (state.run) ballot.learn(state.run);
    catchUp();
  },
  (online) => {
    if (online === model.online) return;
    model.online = online;
    redraw();
  },
).then(() => {
  latest = null;
  Object.assign(model, { current: false, signedOut: true, run: null, cell: 0 });
  redraw();
});
