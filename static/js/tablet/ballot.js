// One viewer's votes: what the server has, what it has answered, and what still waits.

import { Outbox } from "./outbox.js";

const RECEIPT_KEPT_MS = 30000;

export class Ballot {
  #stored = [];
  #answered = [];
  #outbox;

  constructor(seat, earlierSeats, onChange) {
    const onReceipt = (vote, status) => {
      this.#answered.push({ ...vote, status, at: performance.now() });
      onChange();
    };
    this.#outbox = new Outbox({ seat, earlierSeats, onReceipt });
  }

  get waiting() {
    return this.#outbox.waiting.length;
  }

  /** Takes in the votes that the server holds for a run. */
  learn(run) {
    if (!run.votes) return;
    this.#stored = run.votes.map((vote) => ({ ...vote, run: run.id, status: "saved" }));
    // A state that was read before a vote was stored can arrive after its receipt, but not this long after.
    this.#answered = this.#answered.filter(
      (vote) => vote.status !== "saved" || performance.now() - vote.at < RECEIPT_KEPT_MS,
    );
  }

  cast(run, cell, slot, score) {
    // The clock orders taps across reloads and tabs; the count, when the clock has been set back.
    const sequence = Math.max(Date.now(), ...this.#all().map((vote) => vote.sequence + 1));
    this.#outbox.add({ run, cell, slot, score, sequence });
  }

  /** @returns {{score: number, status: string} | undefined} the last tap on a slot */
  voteOn(run, cell, slot) {
    return this.#all()
      .filter((vote) => vote.run === run && vote.cell === cell && vote.slot === slot)
      .sort((first, second) => second.sequence - first.sequence)[0];
  }

  hasVoteOn(run, cell) {
    return this.#all().some((vote) => vote.run === run && vote.cell === cell);
  }

  #all() {
    const waiting = this.#outbox.waiting.map((vote) => ({ ...vote, status: "waiting" }));
    return [...this.#stored, ...this.#answered, ...waiting];
  }
}
