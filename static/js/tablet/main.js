// This decides which cell the tablet shows, and what a tap does.

import { pollState } from "../server.js";
import { Ballot } from "./ballot.js";
import { TouchGuard } from "./touch-guard.js";
import { draw } from "./view.js";

// This is longer than a viewer takes over two scores, and shorter than the wait for the next cell.
const DOUBT_AFTER_MS = 15000;
const TOUCH_POLL_MS = 100;

const seat = location.pathname;
const touchGuard = new TouchGuard();
const ballot = new Ballot(seat, JSON.parse(document.body.dataset.earlierSeats), () => redraw());

/** The model holds everything that the page shows. `run` and `cell` say where a tap goes. */
const model = {
  ballot,
  online: true,
  current: true,
  signedOut: false,
  moreToCome: true,
  run: null,
  cell: 0,
  /** This says why the last tap was not taken as a vote: "turned", "doubt" or null. */
  ignoredTapReason: null,
};
/** The server's latest state reaches the model only while no finger is on the page. */
let pendingState = null;
let retryTimer;
let followedCue = "";
/** This is when the viewer last showed that they know which vote is on the page. */
let lastConfirmedAt = performance.now();

const redraw = () => draw(model);
const cueOf = (run) => (run ? `${run.id}/${run.presentation}/${run.calling}` : "");

function applyPendingState() {
  clearTimeout(retryTimer);
  if (!pendingState) return;
  const { run } = pendingState;
  const cell = cueOf(run) === followedCue ? model.cell : (run?.cell ?? 0);
  if (cell !== model.cell || run?.id !== model.run?.id) {
    if (touchGuard.isTouching && model.cell) {
      retryTimer = setTimeout(applyPendingState, TOUCH_POLL_MS);
      return;
    }
    if (model.cell) touchGuard.recordPageChange();
    model.ignoredTapReason = null;
  }
  followedCue = cueOf(run);
  Object.assign(model, {
    run,
    cell,
    current: pendingState.current,
    moreToCome: pendingState.more_to_come,
  });
  pendingState = null;
  redraw();
}

/** Offline, the page cannot advance, so a tap meant for the next vote would change this one. */
function mayHaveMovedOn() {
  return (
    !model.online &&
    performance.now() - lastConfirmedAt > DOUBT_AFTER_MS &&
    ballot.hasVoteOn(model.run.id, model.cell)
  );
}

function goTo(cell) {
  Object.assign(model, { cell, ignoredTapReason: null });
  lastConfirmedAt = performance.now();
  redraw();
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (!button) return;
  if (button.dataset.cell) {
    goTo(Number(button.dataset.cell));
    return;
  }
  model.ignoredTapReason = touchGuard.aimedAtOldPage ? "turned" : mayHaveMovedOn() ? "doubt" : null;
  lastConfirmedAt = performance.now();
  if (!model.ignoredTapReason) {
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
document.addEventListener(
  "visibilitychange",
  () => document.hidden || touchGuard.recordPageChange(),
);

pollState(
  `${seat}/state`,
  (state) => {
    // The wording changes only between runs, and unsent votes survive a reload.
    if (state.wording && state.wording !== document.body.dataset.wording) location.reload();
    pendingState = state;
    if (state.run) ballot.recordStored(state.run);
    applyPendingState();
  },
  (online) => {
    if (online === model.online) return;
    model.online = online;
    redraw();
  },
).then(() => {
  pendingState = null;
  Object.assign(model, { current: false, signedOut: true, run: null, cell: 0 });
  redraw();
});
