// One viewer's votes: what the server has, what it has answered, and what still waits.

import { Outbox } from "./outbox.js";

export class Ballot {
  #stored = [];
  #answered = [];
  #outbox;

  constructor(seat, onChange) {
    this.#outbox = new Outbox(seat, (vote, status) => {
      this.#answered.push({ ...vote, status });
      onChange();
    });
  }

  get waiting() {
    return this.#outbox.waiting.length;
  }

  /** Takes in the votes that the server holds for a run. */
  learn(run) {
    this.#stored = run.votes.map((vote) => ({ ...vote, run: run.id, status: "saved" }));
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

  #all() {
    const waiting = this.#outbox.waiting.map((vote) => ({ ...vote, status: "waiting" }));
    return [...this.#stored, ...this.#answered, ...waiting];
  }
}
