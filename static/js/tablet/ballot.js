// A Ballot holds one viewer's votes: those stored, just acknowledged, unsent or refused.

import { Outbox } from "./outbox.js";
import { setAsideUnreadable } from "./vote-storage.js";

const RECEIPT_KEPT_MS = 30000;

/** A run that the viewer chose without a connection has no id, so its votes name the session. */
const isOf = (run, vote) => (vote.run ? vote.run === run.id : vote.session === run.session);

export class Ballot {
  #stored = [];
  #acknowledged = [];
  #outbox;
  #unreadableCount;

  constructor(seat, earlierSeats, onChange) {
    const onReceipt = (vote, status) => {
      this.#acknowledged.push({ ...vote, status, at: performance.now() });
      onChange();
    };
    this.#unreadableCount = setAsideUnreadable(seat);
    this.#outbox = new Outbox({ seat, earlierSeats, onReceipt, onTrouble: onChange });
  }

  get unsentCount() {
    return this.#outbox.waiting.length;
  }

  /** Count the votes that will never count, unless the viewer has tapped their slots again. */
  get refusedCount() {
    const isLastTap = ({ key, run, session, cell, slot }) =>
      (this.voteOn({ id: run, session }, cell, slot)?.key ?? key) === key;
    return this.#unreadableCount + this.#outbox.refused.filter(isLastTap).length;
  }

  resumeSending() {
    this.#outbox.resume();
  }

  /** Record the votes that the server holds for a run. */
  recordStored(run) {
    if (!run.votes) return;
    this.#stored = run.votes.map((vote) => ({ ...vote, run: run.id, status: "saved" }));
    // A state that was read before a vote was stored can arrive after the vote's receipt.
    // So receipts are kept for longer than such a state can be delayed.
    this.#acknowledged = this.#acknowledged.filter(
      (vote) => vote.status !== "saved" || performance.now() - vote.at < RECEIPT_KEPT_MS,
    );
  }

  /** @param {{tapped_ms: number | null, offline: boolean}} circumstances */
  cast(run, cell, slot, score, circumstances) {
    // The clock orders taps across reloads and tabs. Counting up does so if the clock is set back.
    const sequence = Math.max(Date.now(), ...this.#allVotes().map((vote) => vote.sequence + 1));
    const place = { run: run.id, session: run.session, cell, slot };
    this.#outbox.add({ ...place, score, sequence, ...circumstances });
  }

  /** @returns {{score: number, status: string} | undefined} the last tap on a slot */
  voteOn(run, cell, slot) {
    return this.#allVotes()
      .filter((vote) => isOf(run, vote) && vote.cell === cell && vote.slot === slot)
      .sort((first, second) => second.sequence - first.sequence)[0];
  }

  hasVoteOn(run, cell) {
    return this.#allVotes().some((vote) => isOf(run, vote) && vote.cell === cell);
  }

  #allVotes() {
    const waiting = this.#outbox.waiting.map((vote) => ({ ...vote, status: "waiting" }));
    const refused = this.#outbox.refused.map((vote) => ({ ...vote, status: "refused" }));
    return [...this.#stored, ...this.#acknowledged, ...waiting, ...refused];
  }
}
