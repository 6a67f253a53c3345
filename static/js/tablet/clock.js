// A tablet's clock may be wrong by hours, so a tap is timed by the server's.

// The server answers a request for state within this time, or the request is given up.
const LONGEST_POLL_MS = 9000;

export class ServerClock {
  #offset = null;
  #heardAt = Date.now();

  /** Record that a request for state has ended. */
  recordContact() {
    this.#heardAt = Date.now();
  }

  /** Tell whether the page has been out of touch, as after a sleep, without knowing it yet. */
  get isStale() {
    return Math.abs(Date.now() - this.#heardAt) > LONGEST_POLL_MS;
  }

  /** @param {number} serverMs the server's time in the state that has just arrived */
  setTo(serverMs) {
    // An answer that waited for the tablet to wake tells an old time.
    if (this.#offset === null || !this.isStale) this.#offset = serverMs - Date.now();
  }

  /** @returns {number | null} the server's time now, in milliseconds since 1970 */
  now() {
    return this.#offset === null ? null : Math.max(0, Date.now() + this.#offset);
  }
}
