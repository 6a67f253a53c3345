// The display: plays what the server cues, and reports what it shows.

import { follow, insist } from "../server.js";
import { Stage, screenFacts } from "./stage.js";

const stage = new Stage([...document.querySelectorAll("video")]);
const prompt = document.getElementById("prompt");
const startButton = document.getElementById("start");

let player = null;
let revision = -1;
/** The presentation on screen, and the last one begun: none is ever played twice. */
let showing = null;
let begun = 0;

function say(message, button) {
  prompt.hidden = !message;
  document.body.classList.toggle("quiet", !message);
  document.getElementById("message").textContent = message ?? "";
  startButton.hidden = !button;
  startButton.textContent = button ?? "";
}

function showPrompt() {
  if (!player) return;
  if (showing || screenFacts().full_screen) say(null);
  else say("The display is ready, but not in full screen.", "Go to full screen");
}

function retire(message) {
  player = null;
  showing = null;
  stage.clear();
  say(message, "Start the display here");
}

function onRefusal(refusal) {
  if (refusal.status === 401) location.assign("/display/pair");
  else retire(refusal.message);
}

function obey(state) {
  if (!player || state.revision < revision) return;
  revision = state.revision;
  if (state.player !== player) {
    retire("The display has been started in another window.");
    return;
  }
  if (state.presentation === null) {
    showing = null;
    stage.clear();
  } else if (state.presentation > begun) {
    present(state.presentation, state.playing);
  }
  if (state.next) stage.ready(state.next);
  showPrompt();
}

async function present(presentation, cell) {
  begun = presentation;
  showing = presentation;
  let cuesPassed = 0;
  const report = (state) =>
    insist("POST", "/display/reports", {
      player,
      presentation,
      state,
      cues_passed: cuesPassed,
    }).then(obey, onRefusal);
  const onProgress = (passed) => {
    cuesPassed = passed;
    report("playing");
  };
  const ended = cell !== null && (await stage.play(cell, onProgress));
  if (showing !== presentation) return;
  if (ended) cuesPassed = cell.cues.length;
  report(ended ? "ended" : "interrupted");
}

function onScreenChange() {
  stage.layOut();
  showPrompt();
  if (player) insist("PUT", `/display/players/${player}/screen`, screenFacts()).catch(onRefusal);
}

let following = false;
startButton.addEventListener("click", async () => {
  await document.documentElement.requestFullscreen?.().catch(() => {});
  navigator.wakeLock?.request().catch(() => {});
  if (player) return;
  startButton.disabled = true;
  try {
    const state = await insist("POST", "/display/players", screenFacts());
    ({ player, revision } = state);
    obey(state);
    onScreenChange();
    if (!following) follow("/display/state", obey).then(onRefusal);
    following = true;
  } catch (refusal) {
    onRefusal(refusal);
  }
  startButton.disabled = false;
});
window.addEventListener("resize", onScreenChange);
document.addEventListener("fullscreenchange", onScreenChange);
document.addEventListener("contextmenu", (event) => showing && event.preventDefault());
// A keyboard's media keys must not pause a cell.
for (const action of ["pause", "stop"]) navigator.mediaSession?.setActionHandler(action, () => {});
