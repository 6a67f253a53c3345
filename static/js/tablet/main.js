// The tablet: which cell is up, and what a tap does.

import { follow } from "../server.js";
import { Ballot } from "./ballot.js";
import { Fingers } from "./fingers.js";
import { draw } from "./view.js";

const seat = location.pathname;
const fingers = new Fingers();
const ballot = new Ballot(seat, () => redraw());

/** Everything that the page shows. `run` and `cell` say where a tap goes. */
const model = {
  ballot,
  online: true,
  current: true,
  moreToCome: true,
  run: null,
  cell: 0,
  missedTap: false,
};
/** The server's latest word, which reaches the model only while no finger is on the page. */
let latest = null;
let followedCue = "";

const redraw = () => draw(model);
const cueOf = (run) => (run ? `${run.id}/${run.presentation}/${run.calling}` : "");

function catchUp() {
  if (!latest) return;
  const { run } = latest;
  const cell = cueOf(run) === followedCue ? model.cell : (run?.cell ?? 0);
  if (cell !== model.cell || run?.id !== model.run?.id) {
    if (fingers.busy && model.cell) return;
    if (model.cell) fingers.noteChange();
    model.missedTap = false;
  }
  followedCue = cueOf(run);
  Object.assign(model, { run, cell, current: latest.current, moreToCome: latest.more_to_come });
  if (run) ballot.learn(run);
  latest = null;
  redraw();
}

function goTo(cell) {
  Object.assign(model, { cell, missedTap: false });
  redraw();
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (!button) return;
  if (button.dataset.cell) {
    goTo(Number(button.dataset.cell));
    return;
  }
  model.missedTap = fingers.aimedAtOldPage;
  if (!model.missedTap) {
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
setInterval(catchUp, 100);

follow(
  `${seat}/state`,
  (state) => {
    latest = state;
    catchUp();
  },
  (online) => {
    model.online = online;
    redraw();
  },
).then(() => {
  latest = null;
  Object.assign(model, { current: false, run: null, cell: 0 });
  redraw();
});
