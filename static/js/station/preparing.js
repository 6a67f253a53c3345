// What a viewer does between consent and the instructions. The server says which step is next.

import { sleep } from "../server.js";
import { say } from "../tablet/phrases.js";
import { ask } from "./asking.js";
import { leaveFullScreen } from "./full-screen.js";
import { byId, tell, waitFor } from "./screens.js";
import { checkDevice, tellOfWaiting } from "./welcome/device.js";
import { explain } from "./welcome/explaining.js";
import { askQuestions } from "./welcome/questions.js";
import { checkSight } from "./welcome/sight.js";
import { checkSize } from "./welcome/size.js";

const ASK_AGAIN_MS = 5000;

/** The screen's size, however it is turned, tells one screen from another. */
const screenSize = () =>
  [screen.width, screen.height]
    .map((length) => Math.round(length * window.devicePixelRatio))
    .sort((one, other) => other - one)
    .join("x");

const STEPS = {
  questions: askQuestions,
  device: checkDevice,
  size: checkSize,
  acuity: checkSight,
  colour: checkSight,
};

/**
 * Resolve once the viewer may go on to the instructions, or the link has no place for them.
 * @param {object} server see station-server.js
 * @param {object} state the `StationState`
 */
export async function prepare(server, { sizing }) {
  // An operator's trial has none of these screens.
  if (!byId("checking")) return;
  const address = `${server.address}/welcome`;
  // It is read once, so that a browser that reports it unsteadily is not checked for ever.
  const query = `?screen=${screenSize()}`;
  const send = (path, report) =>
    waitFor((update) => ask(report ? "POST" : "GET", address + path + query, report, update));
  let welcome = await send("");
  while (welcome.step && !welcome.obstacle) {
    const { step, failure } = welcome;
    if (step === "ended") {
      leaveFullScreen();
      await explain(say(`failed_${failure}`), `${say("ended_advice")} ${say("not_clinical")}`, "");
    } else if (["device", "size"].includes(step) && !welcome.demands) {
      tell("not_ready");
      await sleep(ASK_AGAIN_MS);
      welcome = await send("");
    } else {
      welcome = await STEPS[step](welcome, { send, address, sizing });
      if (step === "device" && welcome.step !== step) await tellOfWaiting(welcome);
    }
  }
}
