// A cell whose versions the viewer plays and scores at will, beside the named reference.

import { clipsOf, load } from "./clips.js";
import { byId, isSettling, waitFor } from "./screens.js";
import { openBoard } from "./versions-board.js";
import { watchWhole } from "./watching.js";

/** Play until the end or until the viewer stops it, and tell whether it was seen whole. */
async function playAtWill(steps, options) {
  const stage = byId("stage");
  const controller = new AbortController();
  const stop = ({ type, key }) => {
    if (!stage.hidden && !isSettling() && (type === "click" || key === "Escape"))
      controller.abort();
  };
  stage.addEventListener("click", stop);
  document.addEventListener("keydown", stop);
  try {
    return await watchWhole(steps, { ...options, signal: controller.signal });
  } finally {
    stage.removeEventListener("click", stop);
    document.removeEventListener("keydown", stop);
  }
}

/** @type {import("./cell-kinds.js").TakeCell} */
export async function takeVersionsCell({ server, sizing, run, cell, place }) {
  const keep = [cell, ...cell.versions].flatMap(({ steps }) => clipsOf(steps));
  await waitFor((update) => load(keep, update), "loading");
  // Any version can be seen again, so scores are kept however long the viewer was away.
  const draft = cell.seen ? server.recentDraft(run, cell, Number.POSITIVE_INFINITY) : null;
  const scores = [...cell.scores];
  for (const { slot, seen } of cell.versions)
    if (seen) scores[slot] = draft?.[slot] ?? scores[slot];
  const board = openBoard({
    cell,
    place,
    scores,
    onChange: () => server.keepDraft(run, cell, scores),
  });

  for (let wish = await board.nextWish(); wish.play; wish = await board.nextWish()) {
    const { version } = wish;
    // No vote is on the named reference, so its showings are not reported.
    const report = (evidence) =>
      version ? server.beginShowing(run, cell, evidence, version.slot) : () => {};
    const isWhole = await playAtWill((version ?? cell).steps, { sizing, report, keep });
    if (version && isWhole) version.seen = true;
  }
  return scores;
}
