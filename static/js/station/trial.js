// The operator takes the test as a viewer would. The server is told only how far they have come.

import { ask } from "./asking.js";
import { takeTest } from "./journey.js";

let done = 0;
const state = (update) =>
  ask("GET", `${document.body.dataset.address}/state?done=${done}`, undefined, update);

takeTest({
  state,
  advance: state,
  beginShowing: () => () => {},
  keepDraft() {},
  cast() {
    done += 1;
  },
});
