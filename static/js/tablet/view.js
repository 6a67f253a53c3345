// Draws the tablet's model. Nothing here decides where a vote goes.

const byId = (id) => document.getElementById(id);
const headings = [...document.querySelectorAll(".ballot h2")];
const RECEIPTS = { saved: "saved", waiting: "waiting", late: "sent late", refused: "not saved" };

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const isComplete = ({ ballot, run }, cell) =>
  headings.every((_, slot) => ballot.voteOn(run.id, cell, slot));
/** Without the network, the viewer steps through the numbers as on paper. */
const openSlots = ({ run, online }, cell) => {
  if (cell < 1 || cell > run.cells) return 0;
  return online ? (run.opened[cell] ?? 0) : headings.length;
};

export function draw(model) {
  const { run, ballot, online } = model;
  const voting = Boolean(run && run.state !== "closed" && (model.cell || !online));
  byId("voting").hidden = !voting;
  byId("waiting").hidden = voting;
  byId("session").textContent = run && run.state !== "closed" ? `· ${run.title}` : "";
  const waiting = ballot.waiting ? `${counted(ballot.waiting, "vote")} waiting to be sent` : "";
  byId("link").textContent = online
    ? waiting || "Connected"
    : `No connection${waiting && `: ${waiting}`}`;
  byId("link").classList.toggle("unsent", !online || Boolean(waiting));
  if (voting) drawVoting(model);
  else drawWaiting(model);
}

function drawWaiting({ run, current, moreToCome, ballot }) {
  let words = ["Welcome", "The session will start on the big screen."];
  if (!current)
    words = ["This seat is closed", "To vote on this tablet, join with a code from the operator."];
  else if (run?.state === "closed" && moreToCome)
    words = [`${run.title} is over`, "Take a rest, and keep this tablet for the next session."];
  else if (run?.state === "closed")
    words = [
      "Thank you",
      ballot.waiting
        ? "Keep this page open until your last votes are sent."
        : "That was the last session.",
    ];
  else if (run) words = ["Watch the screen", "Voting opens when the first clip A begins."];
  [byId("headline").textContent, byId("advice").textContent] = words;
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
    receipt.textContent = vote ? RECEIPTS[vote.status] : "";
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
  byId("jump").textContent = `Go to vote ${goal}`;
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
  if (model.heldTap === "turned") return ["The page had just turned. Tap again."];
  if (model.heldTap === "doubt")
    return [`To change vote ${cell}, tap again.`, cell < run.cells && cell + 1];
  if (!model.online)
    return ["Use the arrows to match the number on the screen. Your votes are kept."];
  const lacking = Object.keys(run.opened)
    .map(Number)
    .find((each) => each !== cell && isLacking(model, each));
  const isPlaying = run.state === "playing" || run.state === "pausing";
  if (isPlaying && cell !== run.cell) return ["This is an earlier vote.", run.cell];
  if (run.again && cell === run.cell && isComplete(model, cell))
    return ["Shown again. Change your scores if you see it differently."];
  if (!isComplete(model, cell))
    return [isPlaying && !run.calling ? "Watch the screen." : "Tap a score for A and one for B."];
  if (lacking) return ["One is not filled in.", lacking];
  if (run.state === "finished") return ["All filled in. You can still correct a vote."];
  return [run.state === "paused" ? "Paused." : "Watch the screen."];
}
