// Votes wait here, across reloads, until the server has them on disk. None can hold up another.
// Viewers by link may have Safari 14, which has private fields but no private methods.

import { call, pauseBeforeRetry, Refusal } from "../server.js";
import { forgetEntry, loadEntries, saveEntry } from "./vote-storage.js";

/** @typedef {import("./vote-storage.js").Vote} Vote */

const BATCH_SIZE = 100;
const SIGNED_OUT = 401;
const TRY_LATER = [408, 425, 429];

/** crypto.randomUUID needs a secure context, which a lab's plain HTTP is not. */
export function newKey() {
  return [...crypto.getRandomValues(new Uint32Array(4))]
    .map((part) => part.toString(36).padStart(7, "0"))
    .join("");
}

export class Outbox {
  /** Besides what is stored, an entry counts its `failures`, and may have to be sent `alone`. */
  #entries = new Map();
  #signedOut = new Set();
  #sending = false;
  #seat;
  #earlierSeats;
  #onReceipt;
  #onTrouble;

  /**
   * @param {object} options
   * @param {string} [options.seat] this page's seat
   * @param {string[]} [options.earlierSeats] the seats that the same viewer had before
   * @param {(vote: Vote, status: "saved" | "late") => void} [options.onReceipt]
   * @param {() => void} [options.onTrouble] is called when a vote is stranded or refused
   */
  constructor({ seat, earlierSeats = [], onReceipt = () => {}, onTrouble = () => {} }) {
    this.#seat = seat;
    this.#earlierSeats = earlierSeats;
    this.#onReceipt = onReceipt;
    this.#onTrouble = onTrouble;
    for (const entry of loadEntries()) {
      // A refusal may have been a proxy's, so the vote is offered again when its page is loaded.
      const refused = entry.refused && entry.seat !== seat;
      this.#entries.set(entry.vote.key, { ...entry, refused, failures: 0 });
    }
    this.#send();
  }

  /** @returns {Vote[]} this seat's votes that the server has not confirmed */
  get waiting() {
    return this.#votes(({ seat, refused }) => seat === this.#seat && !refused);
  }

  /** @returns {Vote[]} the votes that were refused for good: this seat's, or without one, all */
  get refused() {
    return this.#votes(({ seat, refused }) => refused && (!this.#seat || seat === this.#seat));
  }

  /** @returns {Vote[]} the votes that cannot be sent, since their seat was signed out */
  get stranded() {
    return this.#votes(({ seat, refused }) => this.#signedOut.has(seat) && !refused);
  }

  add(fields) {
    this.#store({ ...fields, key: newKey() });
    this.#send();
  }

  /** Go on sending, since the signing out of this seat has been undone. */
  resume() {
    this.#signedOut.delete(this.#seat);
    this.#send();
  }

  #votes = (matches) => {
    return [...this.#entries.values()].filter(matches).map(({ vote }) => vote);
  };

  #store = (vote) => {
    const entry = { seat: this.#seat, vote, failures: 0 };
    this.#entries.set(vote.key, entry);
    saveEntry(entry);
  };

  /** Votes that have failed least often go first, and apart from the others. */
  #nextBatch = () => {
    const sendable = [...this.#entries.values()].filter(
      ({ seat, refused }) => !refused && !this.#signedOut.has(seat),
    );
    const fewest = Math.min(...sendable.map(({ failures }) => failures));
    const due = sendable.filter(({ failures }) => failures === fewest);
    const newest = due[due.length - 1];
    if (newest?.alone) return [newest];
    return due.filter(({ seat, alone }) => seat === newest.seat && !alone).slice(0, BATCH_SIZE);
  };

  #send = async () => {
    if (this.#sending) return;
    this.#sending = true;
    for (let batch = this.#nextBatch(); batch.length; batch = this.#nextBatch()) {
      try {
        const votes = batch.map(({ vote }) => vote);
        const receipts = await call("POST", `${batch[0].seat}/votes`, votes);
        for (const entry of batch)
          this.#handleReceipt(
            entry,
            receipts.find(({ key }) => key === entry.vote.key),
          );
      } catch (error) {
        await this.#handleFailure(batch, error);
      }
    }
    this.#sending = false;
  };

  #handleReceipt = (entry, { status, run }) => {
    if (status === "refused") {
      this.#refuse(entry);
      return;
    }
    this.#entries.delete(entry.vote.key);
    forgetEntry(entry);
    // A vote that has no run yet must not show on a later run of the session that it names.
    if (entry.seat === this.#seat) this.#onReceipt({ ...entry.vote, run, session: null }, status);
  };

  #handleFailure = async (batch, error) => {
    if (!(error instanceof Refusal) || TRY_LATER.includes(error.status)) {
      for (const entry of batch) entry.failures += 1;
      await pauseBeforeRetry();
    } else if (error.status === SIGNED_OUT) this.#handleSignOut(batch[0].seat);
    else if (batch.length === 1) this.#refuse(batch[0]);
    else for (const entry of batch) entry.alone = true;
  };

  #refuse = (entry) => {
    entry.refused = true;
    saveEntry(entry);
    this.#onTrouble();
  };

  #handleSignOut = (seat) => {
    if (this.#earlierSeats.includes(seat)) {
      // The operator has let the same viewer in again. The keys stop a vote from counting twice.
      for (const vote of this.#votes((entry) => entry.seat === seat)) this.#store(vote);
    } else this.#signedOut.add(seat);
    this.#onTrouble();
  };
}
