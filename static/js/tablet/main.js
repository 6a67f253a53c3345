// This decides which cell the tablet shows, and what a tap does.

import { pollState, sleep } from "../server.js";
import { Ballot } from "./ballot.js";
import { ServerClock } from "./clock.js";
import { TouchGuard } from "./touch-guard.js";
import { draw, sliders } from "./view.js";

// This is longer than a viewer takes over two scores, and shorter than the wait for the next cell.
const DOUBT_AFTER_MS = 15000;
const TOUCH_POLL_MS = 100;
const SIGNED_OUT_POLL_MS = 3000;

const seat = location.pathname;
const touchGuard = new TouchGuard();
const clock = new ServerClock();
const ballot = new Ballot(seat, JSON.parse(document.body.dataset.earlierSeats), () => redraw());

/** The model holds everything that the page shows. `run` and `cell` say where a tap goes. */
const model = {
  ballot,
  online: true,
  current: true,
  signedOut: false,
  moreToCome: true,
  sessions: [],
  /** This is true while a viewer without a connection is choosing the session. */
  choosing: false,
  run: null,
  cell: 0,
  /** This says why taps are not taken as votes: "turned" for the last one, "doubt", or null. */
  ignoredTapReason: null,
};
/** The server's latest state reaches the model only while no finger is on the page. */
let pendingState = null;
let retryTimer;
let followedCue = "";
let runOfServer = null;
/** This is when the viewer last voted on this page, or said that it is the right one. */
let lastConfirmedAt = -Infinity;

const redraw = () => draw(model);
const cueOf = (run) => (run ? `${run.id}/${run.presentation}/${run.calling}` : "");

function turnTo(run, cell) {
  // A slider that is still moving belongs to the page on which it was grasped.
  for (const slider of sliders) slider.settle();
  Object.assign(model, { run, cell, choosing: false, ignoredTapReason: null });
  lastConfirmedAt = -Infinity;
}

function applyPendingState() {
  clearTimeout(retryTimer);
  if (!pendingState) return;
  const { run } = pendingState;
  const cell = cueOf(run) === followedCue ? model.cell : (run?.cell ?? 0);
  if (cell !== model.cell || run?.id !== model.run?.id || model.choosing) {
    if (touchGuard.isTouching && model.cell) {
      retryTimer = setTimeout(applyPendingState, TOUCH_POLL_MS);
      return;
    }
    if (model.cell) touchGuard.recordPageChange();
    turnTo(run, cell);
  }
  followedCue = cueOf(run);
  runOfServer = run;
  if (model.signedOut) ballot.resumeSending();
  Object.assign(model, {
    run,
    // The viewer is on their own until the page has caught up, and not just until it is connected.
    online: true,
    signedOut: false,
    current: pendingState.current,
    moreToCome: pendingState.more_to_come,
    sessions: pendingState.sessions,
  });
  pendingState = null;
  redraw();
}

/** Open a session at its first vote. The server finds the run of one that is not the known run. */
function chooseSession(number) {
  const { cells } = model.sessions.find((session) => session.number === number);
  const isKnown = runOfServer?.session === number && runOfServer.state !== "closed";
  const run = isKnown
    ? runOfServer
    : { id: null, session: number, state: "playing", cells, opened: {}, missed: [], cell: 0 };
  if (run.session === model.run?.session && run.id === model.run.id) turnTo(run, model.cell);
  else turnTo(run, Math.max(run.cell, 1));
  followedCue = null;
  touchGuard.recordPageChange();
}

const isOnOwn = () => !model.online || clock.isStale;

/** Offline, the page cannot advance, so a tap meant for another vote would change this one. */
function mayHaveMovedOn() {
  return (
    isOnOwn() &&
    performance.now() - lastConfirmedAt > DOUBT_AFTER_MS &&
    ballot.hasVoteOn(model.run, model.cell)
  );
}

/** Tell whether a tap, or a slider's gesture that begins now, can be trusted to mean this page. */
function admitAnswer() {
  // No further score ends the doubt, as a viewer who has not looked taps B straight after A.
  if (model.ignoredTapReason === "doubt") return false;
  model.ignoredTapReason = touchGuard.aimedAtOldPage ? "turned" : mayHaveMovedOn() ? "doubt" : null;
  return !model.ignoredTapReason;
}

function cast(slot, score) {
  lastConfirmedAt = performance.now();
  ballot.cast(model.run, model.cell, slot, score, { tapped_ms: clock.now(), offline: isOnOwn() });
}

const actions = {
  stay() {
    model.ignoredTapReason = null;
    lastConfirmedAt = performance.now();
  },
  choose() {
    model.choosing = true;
  },
  cancel() {
    model.choosing = false;
  },
};

document.addEventListener("click", (event) => {
  const { action, session, cell, slot, score } = event.target.closest("button")?.dataset ?? {};
  if (action) actions[action]();
  else if (session) chooseSession(Number(session));
  else if (cell) turnTo(model.run, Number(cell));
  else if (score && admitAnswer()) cast(Number(slot), Number(score));
  redraw();
});
document.addEventListener("slider-grasp", (event) => {
  if (!admitAnswer()) event.preventDefault();
  redraw();
});
document.addEventListener("slider-choose", ({ target, detail }) =>
  cast(Number(target.dataset.slot), detail.score),
);
document.addEventListener("slider-state", redraw);
// A tablet that wakes shows an old cell for a moment.
document.addEventListener(
  "visibilitychange",
  () => document.hidden || touchGuard.recordPageChange(),
);

function takeState(state) {
  // The wording changes only between runs, and unsent votes survive a reload.
  if (state.wording && state.wording !== document.body.dataset.wording) location.reload();
  clock.setTo(state.now_ms);
  pendingState = state;
  if (state.run) ballot.recordStored(state.run);
  applyPendingState();
}

function takeConnection(online) {
  if (online) clock.recordContact();
  else if (model.online || pendingState) {
    pendingState = null;
    model.online = false;
    redraw();
  }
}

async function follow() {
  // The operator may undo a signing out, so the page keeps asking.
  for (;;) {
    await pollState(`${seat}/state`, takeState, takeConnection);
    pendingState = null;
    followedCue = "";
    turnTo(null, 0);
    Object.assign(model, { current: false, signedOut: true });
    redraw();
    await sleep(SIGNED_OUT_POLL_MS);
  }
}

follow();
