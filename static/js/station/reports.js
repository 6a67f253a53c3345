// Reports of showings wait here, across reloads, until the server has them.

import { newKey } from "../tablet/outbox.js";
import { namesWith, withStorage } from "../tablet/vote-storage.js";
import { ask } from "./asking.js";

const SIGNED_OUT = 401;
const LONGEST_MS = 2 ** 31 - 1;

export function createReports(address) {
  const prefix = `evp.showing.${address}.`;
  const store = (entry) =>
    withStorage((storage) => storage.setItem(prefix + entry.report.key, JSON.stringify(entry)));
  let sent = Promise.resolve();

  /** Reports go one by one, so that the server has the attempts in their order. */
  function send(name, { at, endedAt = at, report }) {
    // The times are told as ages at each try, as this clock may differ from the server's.
    const age = (time) => Math.min(Math.max(Date.now() - time, 0), LONGEST_MS) || 0;
    const toJSON = () => ({ ...report, began_ms_ago: age(at), ended_ms_ago: age(endedAt) });
    sent = sent.then(async () => {
      try {
        await ask("POST", `${address}/showings`, { toJSON });
      } catch (refusal) {
        // The viewer may be let in again. Any other refusal is for good.
        if (refusal.status === SIGNED_OUT) return;
      }
      withStorage((storage) => storage.removeItem(name));
    });
  }

  const left = namesWith(prefix).map((name) => ({
    ...withStorage((storage) => JSON.parse(storage.getItem(name))),
    name,
  }));
  for (const entry of left.sort((first, second) => first.at - second.at)) send(entry.name, entry);

  return {
    allSent: () => sent,
    /** Whether the page was last left in the middle of a cell. */
    wasCutShort: left.some(({ report }) => report?.evidence?.interruption === "left"),
    /** Store an attempt as it begins, in case the page never sees its end. */
    begin(run, cell, evidenceSoFar, slot) {
      const [at, key] = [Date.now(), newKey()];
      const reportOf = (evidence) => ({
        key,
        run: run.id,
        cell: cell.number,
        slot,
        seen_whole: !evidence.interruption,
        evidence,
      });
      store({ at, report: reportOf(evidenceSoFar) });
      return (evidence) => {
        const entry = { at, endedAt: Date.now(), report: reportOf(evidence) };
        store(entry);
        send(prefix + key, entry);
      };
    },
  };
}
