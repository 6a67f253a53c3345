// This draws the tablet's model. Nothing here decides where a vote goes.

import { say } from "./phrases.js";

const byId = (id) => document.getElementById(id);
const receipts = [...document.querySelectorAll(".receipt")];

/** Set the text only if it has changed, because a screen reader would say it all again. */
function setText(element, text) {
  if (element.textContent !== String(text)) element.textContent = text;
}

const isComplete = ({ ballot, run }, cell) =>
  receipts.every((_, slot) => ballot.voteOn(run.id, cell, slot));
/** Without the network, the viewer steps through the numbers as on paper. */
const openSlots = ({ run, online }, cell) => {
  if (cell < 1 || cell > run.cells) return 0;
  return online ? (run.opened[cell] ?? 0) : receipts.length;
};

const titleOf = (run) => say(run.session ? "session" : "training", { number: run.session });

export function draw(model) {
  const { run, ballot, online, signedOut } = model;
  const isOpen = Boolean(run && run.state !== "closed");
  const voting = isOpen && Boolean(model.cell || !online);
  byId("voting").hidden = !voting;
  byId("waiting").hidden = voting;
  setText(byId("session"), isOpen ? `· ${titleOf(run)}` : "");
  setText(byId("link"), connectionStatus(model));
  byId("link").classList.toggle("unsent", ballot.unsentCount > 0 || !(online || signedOut));
  if (voting) drawVoting(model);
  else drawWaiting(model);
}

function connectionStatus({ ballot, online, signedOut }) {
  const count = ballot.unsentCount;
  if (signedOut) return count ? say("stranded", { count }) : "";
  const waiting = count ? say(count === 1 ? "unsent_one" : "unsent_many", { count }) : "";
  if (online) return waiting || say("connected");
  return waiting ? `${say("offline")}: ${waiting}` : say("offline");
}

function drawWaiting({ run, current, signedOut, moreToCome, ballot }) {
  let stage = run ? "begun" : "welcome";
  if (!current) stage = "closed";
  else if (run?.state === "closed") stage = moreToCome ? "over" : "thanks";
  const advice = stage === "thanks" && ballot.unsentCount ? "thanks_unsent" : `${stage}_advice`;
  setText(byId("headline"), say(stage, { session: run && titleOf(run) }));
  setText(byId("advice"), say(advice));
  byId("stranded").hidden = !(signedOut && ballot.unsentCount);
  byId("instructions").hidden = !current || !moreToCome;
  byId("scale").hidden = !current || !moreToCome;
  byId("rejoin").hidden = current;
}

function drawVoting(model) {
  const { run, cell, ballot } = model;
  setText(byId("number"), cell || "–");
  byId("voting").classList.toggle("astray", !model.online || cell !== run.cell);
  linkToCell(byId("back"), model, cell - 1);
  linkToCell(byId("forward"), model, cell + 1);
  receipts.forEach((receipt, slot) => {
    const vote = ballot.voteOn(run.id, cell, slot);
    setText(receipt, vote ? say(vote.status) : "");
    receipt.classList.toggle("unsent", vote?.status !== "saved");
    for (const target of document.querySelectorAll(`.target[data-slot="${slot}"]`)) {
      const chosen = vote?.score === Number(target.dataset.score);
      target.disabled = slot >= openSlots(model, cell);
      target.setAttribute("aria-pressed", chosen);
      target.classList.toggle("unsent", chosen && vote.status !== "saved");
    }
  });
  drawOverview(model);
  const [text, suggestedCell] = hint(model);
  setText(byId("hint-text"), text);
  byId("jump").hidden = !suggestedCell;
  setText(byId("jump"), suggestedCell ? say("go_to", { number: suggestedCell }) : "");
  byId("jump").dataset.cell = suggestedCell;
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
  if (model.ignoredTapReason === "doubt")
    return [say("doubt", { number: cell }), cell < run.cells && cell + 1];
  if (!model.online) return [say("use_arrows")];
  const cellMissingVotes = Object.keys(run.opened)
    .map(Number)
    .find((otherCell) => otherCell !== cell && isMissingVotes(model, otherCell));
  const isPlaying = ["playing", "waiting", "pausing"].includes(run.state);
  if (isPlaying && cell !== run.cell) return [say("earlier"), run.cell];
  if (run.again && cell === run.cell && isComplete(model, cell)) return [say("again")];
  if (!isComplete(model, cell))
    return [
      say(isPlaying && !run.calling ? "watch" : receipts.length > 1 ? "tap_both" : "tap_one"),
    ];
  if (cellMissingVotes) return [say("lacking"), cellMissingVotes];
  if (run.state === "finished") return [say("complete")];
  return [say({ paused: "paused", waiting: "others" }[run.state] ?? "watch")];
}
