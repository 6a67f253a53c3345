// Votes wait here, across reloads, until the server has them on disk.

import { call, pauseBeforeRetry, Refusal } from "../server.js";

/**
 * @typedef {{key: string, run: number, cell: number, slot: number, score: number, sequence: number}} Vote
 * @typedef {{seat: string, vote: Vote}} Entry  `seat` is the address of the tablet page it was cast on
 */

const PREFIX = "evp.vote.";
const BATCH = 100;

/** Storage may be full or forbidden; the votes then wait in memory alone. */
function withStorage(use) {
  try {
    use(localStorage);
  } catch {}
}

/** crypto.randomUUID needs a secure context, which a lab's plain HTTP is not. */
function newKey() {
  return [...crypto.getRandomValues(new Uint32Array(4))]
    .map((part) => part.toString(36).padStart(7, "0"))
    .join("");
}

export class Outbox {
  /** @type {Map<string, Entry>} */
  #entries = new Map();
  #signedOut = new Set();
  #sending = false;
  #seat;
  #onReceipt;

  /** @param {(vote: Vote, status: "saved" | "late" | "refused") => void} onReceipt */
  constructor(seat, onReceipt) {
    this.#seat = seat;
    this.#onReceipt = onReceipt;
    withStorage((storage) => {
      for (const name of Object.keys(storage).filter((each) => each.startsWith(PREFIX))) {
        withStorage(() => this.#entries.set(name, JSON.parse(storage.getItem(name))));
      }
    });
    this.#send();
  }

  /** @returns {Vote[]} this seat's votes that the server has not confirmed */
  get waiting() {
    return [...this.#entries.values()]
      .filter((entry) => entry.seat === this.#seat)
      .map((entry) => entry.vote);
  }

  add(fields) {
    const entry = { seat: this.#seat, vote: { ...fields, key: newKey() } };
    // An item to a vote, so that two tabs cannot overwrite each other's.
    this.#entries.set(PREFIX + entry.vote.key, entry);
    withStorage((storage) => storage.setItem(PREFIX + entry.vote.key, JSON.stringify(entry)));
    this.#send();
  }

  async #send() {
    if (this.#sending) return;
    this.#sending = true;
    for (;;) {
      const sendable = [...this.#entries.values()].filter(
        (entry) => !this.#signedOut.has(entry.seat),
      );
      if (sendable.length === 0) break;
      const { seat } = sendable.at(-1);
      const votes = sendable.filter((entry) => entry.seat === seat).map((entry) => entry.vote);
      try {
        for (const receipt of await call("POST", `${seat}/votes`, votes.slice(0, BATCH)))
          this.#settle(receipt);
      } catch (error) {
        if (error instanceof Refusal && error.status === 401) this.#signedOut.add(seat);
        else await pauseBeforeRetry();
      }
    }
    this.#sending = false;
  }

  #settle({ key, status }) {
    const { seat, vote } = this.#entries.get(PREFIX + key);
    this.#entries.delete(PREFIX + key);
    withStorage((storage) => storage.removeItem(PREFIX + key));
    if (seat === this.#seat) this.#onReceipt(vote, status);
  }
}
