// What the page asks of the server and tells it, for a viewer whose votes count.

import { Refusal, sleep } from "../server.js";
import { newKey, Outbox } from "../tablet/outbox.js";
import { withStorage } from "../tablet/vote-storage.js";
import { ask } from "./asking.js";
import { createReports } from "./reports.js";

// After a longer time away, a viewer sees the clips again before voting on them.
const DRAFT_KEPT_MS = 120000;
const OFFLINE_AFTER_MS = 3000;

/** The newest tab has the test, and any other steps aside. */
function takeOver(address) {
  const name = `evp.tab.${address}`;
  withStorage((storage) => storage.setItem(name, newKey()));
  window.addEventListener("storage", ({ key, newValue }) => {
    if (key === name && newValue) location.replace(`${address}?elsewhere=1`);
  });
  // A page that comes back from the browser's history knows nothing of what was done since.
  window.addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
}

export function stationServer(address) {
  takeOver(address);
  const reports = createReports(address);
  const outbox = new Outbox({ seat: address });
  const draftName = `evp.draft.${address}`;
  let sequence = 0;

  /** Wait until the server has everything, as only then is its state the viewer's own. */
  async function allSent(update) {
    const timer = setTimeout(() => update({ phrase: "no_connection" }), OFFLINE_AFTER_MS);
    try {
      await reports.allSent();
      while (outbox.waiting.length) {
        if (outbox.stranded.some((vote) => outbox.waiting.includes(vote)))
          throw new Refusal(401, "Signed out");
        await sleep(20);
      }
    } finally {
      clearTimeout(timer);
    }
  }

  const stateFrom =
    (method, path) =>
    async (update = () => {}) => {
      await allSent(update);
      return ask(method, `${address}/${path}`, undefined, update);
    };

  return {
    address,
    state: stateFrom("GET", "state"),
    advance: stateFrom("POST", "advance"),
    wasCutShort: reports.wasCutShort,
    beginShowing: reports.begin,

    cast(run, cell, scores) {
      // The clock orders votes across reloads. Counting up does so if the clock is set back.
      sequence = Math.max(Date.now(), sequence + 1);
      scores.forEach((score, slot) => {
        outbox.add({ run: run.id, cell: cell.number, slot, score, sequence });
      });
      withStorage((storage) => storage.removeItem(draftName));
    },

    keepDraft(run, cell, scores) {
      const draft = { run: run.id, cell: cell.number, scores, at: Date.now() };
      withStorage((storage) => storage.setItem(draftName, JSON.stringify(draft)));
    },

    /** @returns {(number | null)[] | null} what had been chosen, if the page was left just now */
    recentDraft(run, cell, keptMs = DRAFT_KEPT_MS) {
      const draft = withStorage((storage) => JSON.parse(storage.getItem(draftName)));
      const isOfCell = draft?.run === run.id && draft.cell === cell.number;
      return isOfCell && Math.abs(Date.now() - draft.at) < keptMs ? draft.scores : null;
    },
  };
}
