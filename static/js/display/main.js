// The display: plays what the server cues, and reports what it shows.

import { follow, insist } from "../server.js";
import { frameChecksums, throughput } from "./check.js";
import * as prompt from "./prompt.js";
import { isFullScreen, refreshRate, screenFacts } from "./screen.js";
import { Stage } from "./stage.js";

const stage = new Stage([...document.querySelectorAll("video")]);

let player = null;
/** The newest state that the server has sent. */
let latest = { revision: -1 };
let following = false;
let lastCut = null;
/** @type {import("./showing.js").Showing | null} of a presentation */
let showing = null;
/** What the display is doing: a presentation's id, a check's id, a pattern's address, or null. */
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

function retire(reason) {
  player = null;
  task = null;
  stage.clear();
  prompt.ask("This window is no longer the display", reason, "Start the display here");
}

function onRefusal(refusal) {
  if (refusal.status === 401) location.assign("/display/pair");
  else retire(refusal.message);
}

function obey(state) {
  if (!player || state.revision < latest.revision) return;
  latest = state;
  if (state.player !== player) {
    retire("The display has been started in another window.");
    return;
  }
  if (showing?.isClosing) return;
  const wanted = state.presentation ?? state.check?.id ?? state.pattern?.url ?? null;
  if (wanted !== task) {
    task = wanted;
    showing = null;
    if (state.presentation) present(state.presentation, state.playing);
    else if (state.check) check(state.check);
    else if (state.pattern) stage.loop(state.pattern);
    else stage.clear();
  }
  // A check must have the network to itself.
  if (!state.check && (!showing || showing.isAtVote)) prepare(state);
  showPrompt();
}

/**
 * Only while no clip plays, since on a computer that is also the server either can cost a frame:
 * load the next cell, and have the server cut the one after it.
 */
function prepare({ next, after_next }) {
  if (next) stage.ready(next);
  if (after_next && after_next.url !== lastCut) {
    lastCut = after_next.url;
    fetch(lastCut, { headers: { Range: "bytes=0-0" } }).catch(() => {});
  }
}

async function present(presentation, cell) {
  let serial = 0;
  // The end is reported a moment early, so that the answer is here when the last frame goes.
  const own = cell && stage.play(cell, () => report(own.isClosing ? "ended" : "playing"));
  showing = own;
  function report(state) {
    serial += 1;
    const progress = { cues_passed: own?.cuesPassed ?? 0, evidence: own && { ...own.evidence } };
    insist("POST", "/display/reports", { player, presentation, state, serial, ...progress }).then(
      obey,
      onRefusal,
    );
  }
  const ended = await own?.outcome;
  if (task !== presentation) return;
  if (!ended) stage.clear();
  report(ended ? "ended" : "interrupted");
  obey(latest);
}

async function check({ id, cell, sample_frames }) {
  stage.clear();
  const measured = {
    megabits_a_second: await throughput(cell.url),
    frame_crcs: await frameChecksums(cell, sample_frames),
    refresh_hz: await refreshRate(),
  };
  if (task !== id) return;
  const trial = stage.play(cell);
  const ended = await trial.outcome;
  if (task !== id) return;
  const { error, evidence } = trial;
  insist("POST", "/display/checks", { player, id, ended, error, evidence, ...measured }).catch(
    onRefusal,
  );
}

function onScreenChange() {
  stage.layOut();
  showPrompt();
  if (player) insist("PUT", `/display/players/${player}/screen`, screenFacts()).catch(onRefusal);
}

async function start() {
  await document.documentElement.requestFullscreen?.().catch(() => {});
  navigator.wakeLock?.request().catch(() => {});
  if (player) return;
  latest = await insist("POST", "/display/players", screenFacts());
  player = latest.player;
  obey(latest);
  onScreenChange();
  if (!following) follow("/display/state", obey).then(onRefusal);
  following = true;
}

prompt.onPress(() => start().catch(onRefusal));
window.addEventListener("resize", onScreenChange);
document.addEventListener("fullscreenchange", onScreenChange);
document.addEventListener("contextmenu", (event) => task && event.preventDefault());
// A keyboard's media keys must not pause a cell.
for (const action of ["pause", "stop"]) navigator.mediaSession?.setActionHandler(action, () => {});
