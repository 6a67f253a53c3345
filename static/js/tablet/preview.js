// On the Customise page, this stands in for main.js. It draws a session's first vote, or the page
// before the session, and talks to no server.

import { draw } from "./view.js";

const slots = document.querySelectorAll(".receipt").length;
const run = {
  session: 1,
  state: "playing",
  cell: 1,
  cells: 12,
  calling: true,
  opened: { 1: slots },
  missed: [],
};
const ballot = { unsentCount: 0, refusedCount: 0, voteOn: () => undefined };

function redraw() {
  const isVoting = frameElement.dataset.page !== "instructions";
  const place = isVoting ? { run, cell: 1 } : { run: null, cell: 0 };
  draw({ ballot, online: true, current: true, moreToCome: true, sessions: [], ...place });
}

new MutationObserver(redraw).observe(frameElement, { attributeFilter: ["data-page"] });
redraw();
