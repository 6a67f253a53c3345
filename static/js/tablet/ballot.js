// A Ballot holds one viewer's votes: those stored, those just acknowledged, and those unsent.

import { Outbox } from "./outbox.js";

const RECEIPT_KEPT_MS = 30000;

export class Ballot {
  #stored = [];
  #acknowledged = [];
  #outbox;

  constructor(seat, earlierSeats, onChange) {
    const onReceipt = (vote, status) => {
      this.#acknowledged.push({ ...vote, status, at: performance.now() });
      onChange();
    };
    this.#outbox = new Outbox({ seat, earlierSeats, onReceipt });
  }

  get unsentCount() {
    return this.#outbox.waiting.length;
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

  cast(run, cell, slot, score) {
    // The clock orders taps across reloads and tabs. Counting up does so if the clock is set back.
    const sequence = Math.max(Date.now(), ...this.#allVotes().map((vote) => vote.sequence + 1));
    this.#outbox.add({ run, cell, slot, score, sequence });
  }

  /** @returns {{score: number, status: string} | undefined} the last tap on a slot */
  voteOn(run, cell, slot) {
    return this.#allVotes()
      .filter((vote) => vote.run === run && vote.cell === cell && vote.slot === slot)
      .sort((first, second) => second.sequence - first.sequence)[0];
  }

  hasVoteOn(run, cell) {
    return this.#allVotes().some((vote) => vote.run === run && vote.cell === cell);
  }

  #allVotes() {
    const waiting = this.#outbox.waiting.map((vote) => ({ ...vote, status: "waiting" }));
    return [...this.#stored, ...this.#acknowledged, ...waiting];
  }
}
