// The display plays what the server cues, and reports what it shows.

import { callUntilAnswered, pollState } from "../server.js";
import { frameChecksums, measureThroughput } from "./check.js";
import { offerPairing } from "./pair-again.js";
import * as prompt from "./prompt.js";
import {
  adoptRefreshRate,
  describeScreen,
  isFullScreen,
  refreshRate,
  watchRefreshRate,
} from "./screen.js";
import { Stage } from "./stage.js";

const stage = new Stage([...document.querySelectorAll("video")]);

let player = null;
/** This is the newest state that the server has sent. */
let latestState = { revision: -1 };
let isPolling = false;
let lastCutUrl = null;
/** @type {import("./showing.js").Showing | null} It is set while a presentation plays. */
let showing = null;
/** The display's task is a presentation's id, a check's id, a pattern's URL, or null. */
let task = null;

function showPrompt() {
  if (!player) return;
  if (task || isFullScreen()) prompt.dismiss();
  else
    prompt.ask(
      "The display is not in full screen",
      "It is ready, but a cell that is shown in a window counts as faulty.",
      "Go to full screen",
    );
}

function stopBeingDisplay(reason) {
  player = null;
  task = null;
  stage.clear();
  prompt.ask("This window is no longer the display", reason, "Start the display here");
}

function onRefusal(refusal) {
  if (refusal.status === 401) location.assign("/display/pair");
  else stopBeingDisplay(refusal.message);
}

function applyState(state) {
  if (state.revision < latestState.revision) return;
  latestState = state;
  offerPairing(!(state.run_is_open || state.check || state.pattern));
  if (!player) return;
  if (state.player !== player) {
    stopBeingDisplay("The display has been started in another window.");
    return;
  }
  if (showing?.isClosing) return;
  const newTask = state.presentation ?? state.check?.id ?? state.pattern?.url ?? null;
  if (newTask !== task) {
    task = newTask;
    showing = null;
    if (state.presentation) present(state.presentation, state.playing);
    else if (state.check) runCheck(state.check);
    else if (state.pattern) stage.loop(state.pattern);
    else stage.clear();
  }
  // A check must have the network to itself.
  if (!state.check && (!showing || showing.isAtVote)) prepareNextCells(state);
  showPrompt();
}

/**
 * Load the next cell, and have the server cut the one after it. Call this only while no clip
 * plays: on a computer that is also the server, either step can cost a frame.
 */
function prepareNextCells({ next, after_next }) {
  if (next) stage.preload(next);
  else stage.forgetPreloaded();
  if (after_next && after_next.url !== lastCutUrl) {
    lastCutUrl = after_next.url;
    fetch(lastCutUrl, { headers: { Range: "bytes=0-0" } }).catch(() => {});
  }
}

async function present(presentation, cell) {
  let serial = 0;
  // The end is reported a moment early, so that the answer has arrived by the last frame.
  const cellShowing =
    cell && stage.play(cell, () => report(cellShowing.isClosing ? "ended" : "playing"));
  showing = cellShowing;
  function report(state) {
    serial += 1;
    const progress = {
      cues_passed: cellShowing?.cuesPassed ?? 0,
      evidence: cellShowing && { ...cellShowing.evidence },
    };
    callUntilAnswered("POST", "/display/reports", {
      player,
      presentation,
      state,
      serial,
      ...progress,
    }).then(applyState, onRefusal);
  }
  const ended = await cellShowing?.outcome;
  if (task !== presentation) return;
  if (!ended) stage.clear();
  report(ended ? "ended" : "interrupted");
  applyState(latestState);
}

async function runCheck({ id, cell, sample_frames }) {
  stage.clear();
  const measured = {
    megabits_a_second: await measureThroughput(cell.url),
    frame_crcs: await frameChecksums(cell, sample_frames),
    refresh_hz: await refreshRate(),
  };
  if (task !== id) return;
  adoptRefreshRate(measured.refresh_hz);
  const checkShowing = stage.play(cell);
  const ended = await checkShowing.outcome;
  if (task !== id) return;
  const { error, evidence } = checkShowing;
  callUntilAnswered("POST", "/display/checks", {
    player,
    id,
    ended,
    error,
    evidence,
    ...measured,
  }).catch(onRefusal);
}

function onScreenChange() {
  stage.layOut();
  showPrompt();
  reportScreen();
}

function reportScreen() {
  if (player)
    callUntilAnswered("PUT", `/display/players/${player}/screen`, describeScreen()).catch(
      onRefusal,
    );
}

async function start() {
  await document.documentElement.requestFullscreen?.().catch(() => {});
  navigator.wakeLock?.request().catch(() => {});
  if (player) return;
  latestState = await callUntilAnswered("POST", "/display/players", describeScreen());
  player = latestState.player;
  applyState(latestState);
  onScreenChange();
  if (!isPolling) pollState("/display/state", applyState).then(onRefusal);
  isPolling = true;
}

watchRefreshRate(() => player && !task, reportScreen);
prompt.onPress(() => start().catch(onRefusal));
window.addEventListener("resize", onScreenChange);
document.addEventListener("fullscreenchange", onScreenChange);
document.addEventListener("contextmenu", (event) => task && event.preventDefault());
// A keyboard's media keys must not pause a cell.
for (const action of ["pause", "stop"]) navigator.mediaSession?.setActionHandler(action, () => {});
