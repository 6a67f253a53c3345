// A viewer's way from consent to the completion code. The server's state says what comes next.

import { Refusal, sleep } from "../server.js";
import { say } from "../tablet/phrases.js";
import { CELL_KINDS } from "./cell-kinds.js";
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

async function instruct(state) {
  const { run } = state;
  const screen = byId("instructions");
  const hasBegun = run.cells[0].number > 1 || run.cells[0].seen || run.number > 1;
  if (hasBegun) screen.querySelector("h1").textContent = say("welcome_back");
  const button = screen.querySelector("button");
  button.textContent = say(hasBegun ? "go_on" : "start");
  byId("training-first").hidden = run.number > 0 || hasBegun;
  byId("turn-phone").hidden = !run.cells[0].steps.some(({ clip }) => clip?.width > clip?.height);
  show("instructions");
  await pressed(button);
}

/** Say what has to be said between the cell that was voted on and the one that comes. */
async function leadOn(before, state) {
  const { run } = state;
  if (!before) await instruct(state);
  else if (before.id === run.id) {
    if (before.cells[0].number === run.cells[0].number)
      await askToGoOn(say("not_saved"), say("not_saved_advice"));
  } else if (before.number) {
    const progress = { number: before.number, count: state.session_count };
    await askToGoOn(say("rest"), say("rest_advice", progress));
  } else await askToGoOn(say("trained"), say("trained_advice"));
}

async function goThrough(server) {
  let state = await waitFor(server.state);
  if (["preparing", "failed check"].includes(state.stage)) await prepare(server, state);
  for (let before = null; ; before = state.run) {
    state = await waitFor(server.advance);
    if (!state.run) return state;
    await leadOn(before, state);
    const { run, sizing } = state;
    const [cell] = run.cells;
    const scores = await CELL_KINDS[cell.kind]({
      server,
      sizing,
      run,
      cell,
      place: placeOf(state),
    });
    server.cast(run, cell, scores);
  }
}

export async function takeTest(server) {
  for (;;) {
    try {
      const state = await goThrough(server);
      if (state.stage === "finished") finish(state);
      else tell(state.obstacle ?? "closed");
      return;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      leaveFullScreen();
      tell(error.status === SIGNED_OUT ? "signed_out" : "not_ready");
      if (error.status === SIGNED_OUT) return;
      // Such a refusal may pass, as when the clips are still being prepared.
      await sleep(ASK_AGAIN_MS);
    }
  }
}
