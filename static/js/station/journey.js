// A viewer's way from consent to the completion code. The server's state says what comes next.

import { Refusal, sleep } from "../server.js";
import { say } from "../tablet/phrases.js";
import { CELL_KINDS } from "./cell-kinds.js";
import { ClipRefusal } from "./clips.js";
import { finish } from "./finish.js";
import { leaveFullScreen } from "./full-screen.js";
import { prepare } from "./preparing.js";
import { askToGoOn, byId, pressed, show, tell, waitFor } from "./screens.js";

const SIGNED_OUT = 401;
const ASK_AGAIN_MS = 5000;

function placeOf({ run, session_count: count }) {
  const cell = say("cell_of", { number: run.cells[0].number, count: run.cell_count });
  if (!run.number) return `${say("training")} · ${cell}`;
  return count > 1 ? `${say("session_of", { number: run.number, count })} · ${cell}` : cell;
}

async function instruct({ run }, wasCutShort = false) {
  const screen = byId("instructions");
  const hasBegun = run.cells[0].number > 1 || run.cells[0].seen || run.number > 1;
  if (hasBegun) screen.querySelector("h1").textContent = say("welcome_back");
  const button = screen.querySelector("button");
  button.textContent = say(hasBegun ? "go_on" : "start");
  byId("cut-short").hidden = !wasCutShort;
  byId("training-first").hidden = run.number > 0 || hasBegun;
  byId("turn-phone").hidden = !run.cells[0].steps.some(({ clip }) => clip?.width > clip?.height);
  show("instructions");
  await pressed(button);
}

/** Say what has to be said between the cell that was voted on and the one that comes. */
async function leadOn(voted, { run, session_count: count }) {
  if (voted.id === run.id) {
    if (voted.cells[0].number === run.cells[0].number)
      await askToGoOn(say("not_saved"), say("not_saved_advice"));
  } else if (voted.number)
    await askToGoOn(say("rest"), say("rest_advice", { number: voted.number, count }));
  else await askToGoOn(say("trained"), say("trained_advice"));
}

/** Repeat some work while the server refuses it, as a refusal may pass. */
async function despiteRefusals(work) {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (error.status === SIGNED_OUT) tell("signed_out");
      else tell(error instanceof ClipRefusal ? "not_ready" : "closed");
      await sleep(ASK_AGAIN_MS);
    }
  }
}

/** @param {object} server see station-server.js, or trial.js for one that stores nothing */
export async function takeTest(server) {
  await despiteRefusals(async () => {
    const state = await waitFor(server.state);
    if (state.stage !== "finished") await prepare(server, state);
  });
  let isInstructed = false;
  const last = await despiteRefusals(async () => {
    for (let voted = null; ; ) {
      const state = await waitFor(server.advance);
      // A kit was chosen in another tab, and this address now leads to it.
      if (state.has_kit) await new Promise(() => location.reload());
      const { run, sizing } = state;
      if (!run) return state;
      if (!isInstructed) await instruct(state, server.wasCutShort);
      else if (voted) await leadOn(voted, state);
      isInstructed = true;
      const [cell] = run.cells;
      const context = { server, sizing, run, cell, place: placeOf(state) };
      server.cast(run, cell, await CELL_KINDS[cell.kind](context));
      voted = run;
    }
  });
  leaveFullScreen();
  if (last.stage === "finished") finish(last);
  else tell(last.obstacle ?? "closed");
}
