// One screen introduces each check, and says why one has failed.

import { say } from "../../tablet/phrases.js";
import { pressed, show } from "../screens.js";

/** Wait until the viewer goes on. With an empty `action` they cannot. */
export function explain(title, advice, action = say("go_on"), { asksToTurn = false } = {}) {
  const screen = document.getElementById("checking");
  const button = screen.querySelector("button");
  screen.querySelector("h1").textContent = title;
  screen.querySelector(".advice").textContent = advice;
  screen.classList.toggle("for-wide-clips", asksToTurn);
  button.textContent = action;
  button.hidden = !action;
  show("checking");
  return pressed(button);
}
