// Votes wait here, across reloads, until the server has them on disk.

import { call, pauseBeforeRetry, Refusal } from "../server.js";

/**
 * @typedef {object} Vote
 * @property {string} key
 * @property {number} run
 * @property {number} cell
 * @property {number} slot
 * @property {number} score
 * @property {number} sequence
 */

/**
 * @typedef {object} Entry
 * @property {string} seat the address of the tablet page on which the vote was cast
 * @property {Vote} vote
 */

const PREFIX = "evp.vote.";
const BATCH_SIZE = 100;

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
  #earlierSeats;
  #onReceipt;
  #onStranded;

  /**
   * @param {object} options
   * @param {string} [options.seat] this page's seat
   * @param {string[]} [options.earlierSeats] the seats that the same viewer had before
   * @param {(vote: Vote, status: "saved" | "late" | "refused") => void} [options.onReceipt]
   * @param {() => void} [options.onStranded]
   */
  constructor({ seat, earlierSeats = [], onReceipt = () => {}, onStranded = () => {} }) {
    this.#seat = seat;
    this.#earlierSeats = earlierSeats;
    this.#onReceipt = onReceipt;
    this.#onStranded = onStranded;
    withStorage((storage) => {
      for (const name of Object.keys(storage).filter((key) => key.startsWith(PREFIX))) {
        withStorage(() => this.#entries.set(name, JSON.parse(storage.getItem(name))));
      }
    });
    this.#send();
  }

  /** @returns {Vote[]} this seat's votes that the server has not confirmed */
  get waiting() {
    return this.#votesOf((seat) => seat === this.#seat);
  }

  /** @returns {Vote[]} the votes that cannot be sent, since their seat was signed out */
  get stranded() {
    return this.#votesOf((seat) => this.#signedOut.has(seat));
  }

  add(fields) {
    this.#store({ ...fields, key: newKey() });
    this.#send();
  }

  #votesOf(matchesSeat) {
    return [...this.#entries.values()]
      .filter(({ seat }) => matchesSeat(seat))
      .map(({ vote }) => vote);
  }

  #store(vote) {
    const entry = { seat: this.#seat, vote };
    // Each vote is a storage item of its own, so that two tabs cannot overwrite each other's votes.
    this.#entries.set(PREFIX + vote.key, entry);
    withStorage((storage) => storage.setItem(PREFIX + vote.key, JSON.stringify(entry)));
  }

  #handleSignOut(seat) {
    if (this.#earlierSeats.includes(seat)) {
      // The operator has let the same viewer in again. The keys stop a vote from counting twice.
      for (const vote of this.#votesOf((voteSeat) => voteSeat === seat)) this.#store(vote);
    } else {
      this.#signedOut.add(seat);
      this.#onStranded();
    }
  }

  async #send() {
    if (this.#sending) return;
    this.#sending = true;
    for (;;) {
      const newest = [...this.#entries.values()]
        .filter(({ seat }) => !this.#signedOut.has(seat))
        .at(-1);
      if (!newest) break;
      const { seat } = newest;
      const votes = this.#votesOf((voteSeat) => voteSeat === seat);
      try {
        for (const receipt of await call("POST", `${seat}/votes`, votes.slice(0, BATCH_SIZE)))
          this.#handleReceipt(receipt);
      } catch (error) {
        if (error instanceof Refusal && error.status === 401) this.#handleSignOut(seat);
        else await pauseBeforeRetry();
      }
    }
    this.#sending = false;
  }

  #handleReceipt({ key, status }) {
    const { seat, vote } = this.#entries.get(PREFIX + key);
    this.#entries.delete(PREFIX + key);
    withStorage((storage) => storage.removeItem(PREFIX + key));
    if (seat === this.#seat) this.#onReceipt(vote, status);
  }
}
