// Reports of showings wait here, across reloads, until the server has them.

import { newKey } from "../tablet/outbox.js";
import { namesWith, withStorage } from "../tablet/vote-storage.js";
import { ask } from "./asking.js";

const SIGNED_OUT = 401;

export function createReports(address) {
  const prefix = `evp.showing.${address}.`;
  const store = (entry) =>
    withStorage((storage) => storage.setItem(prefix + entry.report.key, JSON.stringify(entry)));
  let sent = Promise.resolve();

  /** Reports go one by one, so that the server has the attempts in their order. */
  function send(name, report) {
    sent = sent.then(async () => {
      try {
        await ask("POST", `${address}/showings`, report);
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
  for (const { name, report } of left.sort((first, second) => first.at - second.at))
    send(name, report);

  return {
    allSent: () => sent,
    /** Store an attempt as it begins, in case the page never sees its end. */
    begin(run, cell, evidenceSoFar) {
      const [at, key] = [Date.now(), newKey()];
      const reportOf = (evidence) => ({
        key,
        run: run.id,
        cell: cell.number,
        seen_whole: !evidence.interruption,
        evidence,
      });
      store({ at, report: reportOf(evidenceSoFar) });
      return (evidence) => {
        store({ at, report: reportOf(evidence) });
        send(prefix + key, reportOf(evidence));
      };
    },
  };
}
