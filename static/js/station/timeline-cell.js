// A cell whose steps are played once, in order, and then voted on.

import { say } from "../tablet/phrases.js";
import { clipsOf, keepOnly } from "./clips.js";
import { askForScores } from "./voting.js";
import { watchWhole } from "./watching.js";

/** @type {import("./cell-kinds.js").TakeCell} */
export async function takeTimelineCell({ server, sizing, run, cell, place }) {
  // A viewer who reloads the page over their vote still has the clips in mind.
  const draft = cell.seen ? server.recentDraft(run, cell) : null;
  if (!draft)
    await watchWhole(cell.steps, {
      sizing,
      report: (evidence) => server.beginShowing(run, cell, evidence),
    });
  keepOnly(clipsOf(run.cells[1]?.steps ?? []));
  const onDraft = (scores) => server.keepDraft(run, cell, scores);
  onDraft(draft ?? []);
  return askForScores({ title: say("vote", { number: cell.number }), place, draft, onDraft });
}
