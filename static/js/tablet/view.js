// Draws the tablet's model. Nothing here decides where a vote goes.

import { say } from "./phrases.js";

const byId = (id) => document.getElementById(id);
const headings = [...document.querySelectorAll(".ballot h2")];

const isComplete = ({ ballot, run }, cell) =>
  headings.every((_, slot) => ballot.voteOn(run.id, cell, slot));
/** Without the network, the viewer steps through the numbers as on paper. */
const openSlots = ({ run, online }, cell) => {
  if (cell < 1 || cell > run.cells) return 0;
  return online ? (run.opened[cell] ?? 0) : headings.length;
};

const titleOf = (run) => say(run.session ? "session" : "training", { number: run.session });

export function draw(model) {
  const { run, ballot, online } = model;
  const voting = Boolean(run && run.state !== "closed" && (model.cell || !online));
  byId("voting").hidden = !voting;
  byId("waiting").hidden = voting;
  byId("session").textContent = run && run.state !== "closed" ? `· ${titleOf(run)}` : "";
  const waiting = ballot.waiting
    ? say(ballot.waiting === 1 ? "unsent_one" : "unsent_many", { count: ballot.waiting })
    : "";
  byId("link").textContent = online
    ? waiting || say("connected")
    : `${say("offline")}${waiting && `: ${waiting}`}`;
  byId("link").classList.toggle("unsent", !online || Boolean(waiting));
  if (voting) drawVoting(model);
  else drawWaiting(model);
}

function drawWaiting({ run, current, moreToCome, ballot }) {
  let stage = run ? "begun" : "welcome";
  if (!current) stage = "closed";
  else if (run?.state === "closed") stage = moreToCome ? "over" : "thanks";
  const advice = stage === "thanks" && ballot.waiting ? "thanks_unsent" : `${stage}_advice`;
  byId("headline").textContent = say(stage, { session: run && titleOf(run) });
  byId("advice").textContent = say(advice);
  byId("instructions").hidden = !current || !moreToCome;
  byId("scale").hidden = !current || !moreToCome;
  byId("rejoin").hidden = current;
}

function drawVoting(model) {
  const { run, cell, ballot } = model;
  byId("number").textContent = cell || "–";
  byId("voting").classList.toggle("astray", !model.online || cell !== run.cell);
  leadTo(byId("back"), model, cell - 1);
  leadTo(byId("forward"), model, cell + 1);
  headings.forEach((heading, slot) => {
    const vote = ballot.voteOn(run.id, cell, slot);
    const receipt = heading.querySelector(".receipt");
    receipt.textContent = vote ? say(vote.status) : "";
    receipt.classList.toggle("unsent", vote?.status !== "saved");
    for (const target of document.querySelectorAll(`.target[data-slot="${slot}"]`)) {
      const chosen = vote?.score === Number(target.dataset.score);
      target.disabled = slot >= openSlots(model, cell);
      target.setAttribute("aria-pressed", chosen);
      target.classList.toggle("unsent", chosen && vote.status !== "saved");
    }
  });
  drawOverview(model);
  const [text, goal] = hint(model);
  byId("hint-text").textContent = text;
  byId("jump").hidden = !goal;
  byId("jump").textContent = say("go_to", { number: goal });
  byId("jump").dataset.cell = goal;
}

function leadTo(button, model, cell) {
  button.dataset.cell = cell;
  button.disabled = !openSlots(model, cell);
}

function isLacking(model, cell) {
  const { run } = model;
  const isPast = cell !== run.cell || run.state === "finished" || run.state === "paused";
  return isPast && run.opened[cell] === headings.length && !isComplete(model, cell);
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
    leadTo(button, model, cell);
    button.setAttribute("aria-current", cell === model.cell);
    button.classList.toggle("complete", isComplete(model, cell));
    button.classList.toggle("lacking", isLacking(model, cell));
  });
}

/** @returns {[string, number?]} what to say, and a vote to offer to go to */
function hint(model) {
  const { run, cell } = model;
  if (model.heldTap === "turned") return [say("turned")];
  if (model.heldTap === "doubt")
    return [say("doubt", { number: cell }), cell < run.cells && cell + 1];
  if (!model.online) return [say("use_arrows")];
  const lacking = Object.keys(run.opened)
    .map(Number)
    .find((each) => each !== cell && isLacking(model, each));
  const isPlaying = ["playing", "waiting", "pausing"].includes(run.state);
  if (isPlaying && cell !== run.cell) return [say("earlier"), run.cell];
  if (run.again && cell === run.cell && isComplete(model, cell)) return [say("again")];
  if (!isComplete(model, cell))
    return [
      say(isPlaying && !run.calling ? "watch" : headings.length > 1 ? "tap_both" : "tap_one"),
    ];
  if (lacking) return [say("lacking"), lacking];
  if (run.state === "finished") return [say("complete")];
  return [say({ paused: "paused", waiting: "others" }[run.state] ?? "watch")];
}
