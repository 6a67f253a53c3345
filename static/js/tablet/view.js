// This draws the tablet's model. Nothing here decides where a vote goes.

import { createSlider } from "../slider.js";
import { say } from "./phrases.js";

const byId = (id) => document.getElementById(id);
const receipts = [...document.querySelectorAll(".receipt")];
/** A continuous scale has one for each slot. */
export const sliders = [...document.querySelectorAll(".slider")].map(createSlider);

/** Set the text only if it has changed, because a screen reader would say it all again. */
function setText(element, text) {
  if (element.textContent !== String(text)) element.textContent = text;
}

const isComplete = ({ ballot, run }, cell) =>
  receipts.every((_, slot) => ballot.voteOn(run, cell, slot));
/** Without the network, the viewer steps through the numbers as on paper. */
const openSlots = ({ run, online }, cell) => {
  if (cell < 1 || cell > run.cells || run.missed.includes(cell)) return 0;
  return online ? (run.opened[cell] ?? 0) : receipts.length;
};

const titleOf = (number) => say(number ? "session" : "training", { number });

export function draw(model) {
  const { run, ballot, online, signedOut, choosing } = model;
  const isOpen = Boolean(run && run.state !== "closed");
  const voting = !choosing && isOpen && Boolean(model.cell || !online);
  byId("voting").hidden = !voting;
  byId("waiting").hidden = voting || choosing;
  byId("choosing").hidden = !choosing;
  setText(byId("session"), isOpen ? `· ${titleOf(run.session)}` : "");
  setText(byId("link"), connectionStatus(model));
  byId("link").classList.toggle("unsent", ballot.unsentCount > 0 || !(online || signedOut));
  const { refusedCount } = ballot;
  setText(byId("uncounted"), refusedCount ? say("refused_count", { count: refusedCount }) : "");
  if (choosing) drawChoosing(model);
  else if (voting) drawVoting(model);
  else drawWaiting(model);
}

function connectionStatus({ ballot, online, signedOut }) {
  const count = ballot.unsentCount;
  if (signedOut) return count ? say("stranded", { count }) : "";
  const waiting = count ? say(count === 1 ? "unsent_one" : "unsent_many", { count }) : "";
  if (online) return waiting || say("connected");
  return waiting ? `${say("offline")}: ${waiting}` : say("offline");
}

function drawChoosing({ sessions, run }) {
  const list = byId("sessions");
  if (list.children.length !== sessions.length)
    list.replaceChildren(...sessions.map(() => document.createElement("button")));
  sessions.forEach(({ number }, index) => {
    const button = list.children[index];
    setText(button, titleOf(number));
    button.dataset.session = number;
    button.setAttribute("aria-current", number === run?.session && run.state !== "closed");
  });
}

function drawWaiting({ run, current, online, signedOut, moreToCome, sessions, ballot }) {
  let stage = run ? "begun" : "welcome";
  if (!current) stage = "closed";
  else if (run?.state === "closed") stage = moreToCome ? "over" : "thanks";
  const advice = stage === "thanks" && ballot.unsentCount ? "thanks_unsent" : `${stage}_advice`;
  setText(byId("headline"), say(stage, { session: run && titleOf(run.session) }));
  setText(byId("advice"), say(advice));
  byId("stranded").hidden = !(signedOut && ballot.unsentCount);
  byId("instructions").hidden = !current || !moreToCome;
  byId("scale").hidden = !current || !moreToCome;
  byId("refused").hidden = !ballot.refusedCount;
  byId("rejoin").hidden = current;
  byId("next-test").hidden = !(stage === "thanks" && online && !ballot.unsentCount);
  byId("vote-offline").hidden = online || !current || !sessions.length;
}

function drawVoting(model) {
  const { run, cell } = model;
  setText(byId("number"), cell || "–");
  byId("voting").classList.toggle("astray", !model.online || cell !== run.cell);
  linkToCell(byId("back"), model, nearestOpenCell(model, -1));
  linkToCell(byId("forward"), model, nearestOpenCell(model, 1));
  for (const slot of receipts.keys()) drawSlot(model, slot);
  drawOverview(model);
  const [text, suggestedCell] = hint(model);
  setText(byId("hint-text"), text);
  byId("jump").hidden = !suggestedCell;
  setText(byId("jump"), suggestedCell ? say("go_to", { number: suggestedCell }) : "");
  byId("jump").dataset.cell = suggestedCell;
  byId("change-session").hidden = model.online;
  drawDoubt(model);
}

function drawSlot(model, slot) {
  const vote = model.ballot.voteOn(model.run, model.cell, slot);
  const disabled = slot >= openSlots(model, model.cell);
  const isUnsent = Boolean(vote) && vote.status !== "saved";
  const slider = sliders[slot];
  // What a moving slider shows has not been saved.
  setText(receipts[slot], vote && !slider?.isMoving ? say(vote.status) : "");
  receipts[slot].classList.toggle("unsent", vote?.status !== "saved");
  slider?.show(vote?.score ?? null, { disabled });
  document.querySelector(`.slider[data-slot="${slot}"]`)?.classList.toggle("unsent", isUnsent);
  for (const target of document.querySelectorAll(`.target[data-slot="${slot}"]`)) {
    const chosen = vote?.score === Number(target.dataset.score);
    target.disabled = disabled;
    target.setAttribute("aria-pressed", chosen);
    target.classList.toggle("unsent", chosen && isUnsent);
  }
}

/** The question covers the page's number, so that none of its answers lies under a score. */
function drawDoubt(model) {
  const isAsked = model.ignoredTapReason === "doubt";
  const panel = byId("doubt");
  const isNew = isAsked && panel.hidden;
  panel.hidden = !isAsked;
  byId("voting").classList.toggle("in-doubt", isAsked);
  if (!isAsked) return;
  const { run, cell } = model;
  const next = nearestOpenCell(model, 1);
  setText(byId("question"), say("doubt", { session: titleOf(run.session), number: cell }));
  setText(byId("stay"), say("stay", { number: cell }));
  setText(byId("move-on"), say("go_to", { number: next }));
  byId("move-on").hidden = !openSlots(model, next);
  byId("move-on").dataset.cell = next;
  byId("other-session").hidden = model.online;
  if (isNew) panel.focus();
}

/** @returns {number} the cell before or after this one, past any that the viewer missed */
function nearestOpenCell({ run, cell }, step) {
  let nearest = cell + step;
  while (run.missed.includes(nearest)) nearest += step;
  return nearest;
}

function linkToCell(button, model, cell) {
  button.dataset.cell = cell;
  button.disabled = !openSlots(model, cell);
}

function isMissingVotes(model, cell) {
  const { run } = model;
  const isPast = cell !== run.cell || run.state === "finished" || run.state === "paused";
  return isPast && run.opened[cell] === receipts.length && !isComplete(model, cell);
}

function drawOverview(model) {
  const overview = byId("overview");
  if (overview.children.length !== model.run.cells) {
    overview.replaceChildren(
      ...Array.from({ length: model.run.cells }, () => document.createElement("button")),
    );
  }
  [...overview.children].forEach((button, index) => {
    const cell = index + 1;
    button.textContent ||= cell;
    linkToCell(button, model, cell);
    // A long session's list scrolls, and follows the current vote.
    if (cell === model.cell && button.getAttribute("aria-current") !== "true")
      overview.scrollTop = button.offsetTop - (overview.clientHeight - button.offsetHeight) / 2;
    button.setAttribute("aria-current", cell === model.cell);
    button.classList.toggle("complete", isComplete(model, cell));
    button.classList.toggle("lacking", isMissingVotes(model, cell));
  });
}

/** @returns {[string, number?]} what to say, and a vote to offer to go to */
function hint(model) {
  const { run, cell } = model;
  if (model.ignoredTapReason === "turned") return [say("turned")];
  if (sliders.some((slider) => slider.isAtStart)) return [say("slider_at_start")];
  if (!model.online) return [say("use_arrows")];
  if (cell === run.cell && !(cell in run.opened)) return [say("missed")];
  const cellMissingVotes = Object.keys(run.opened)
    .map(Number)
    .find((otherCell) => otherCell !== cell && isMissingVotes(model, otherCell));
  const isPlaying = ["playing", "waiting", "pausing"].includes(run.state);
  if (isPlaying && cell !== run.cell) return [say("earlier"), run.cell];
  if (run.again && cell === run.cell && isComplete(model, cell)) return [say("again")];
  const prompt = `${sliders.length ? "slide" : "tap"}_${receipts.length > 1 ? "both" : "one"}`;
  if (!isComplete(model, cell)) return [say(isPlaying && !run.calling ? "watch" : prompt)];
  if (cellMissingVotes) return [say("lacking"), cellMissingVotes];
  if (run.state === "finished") return [say("complete")];
  return [say({ paused: "paused", waiting: "others" }[run.state] ?? "watch")];
}
