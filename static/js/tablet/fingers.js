// Keeps the page from changing under a finger, and a finger from landing on a page just changed.

const STILL_MS = 1200;
const SETTLE_MS = 600;
// A touch whose end was never reported must not hold the page for ever.
const LONGEST_TOUCH_MS = 10000;

export class Fingers {
  #down = new Map();
  #liftedAt = -Infinity;
  #changedAt = -Infinity;
  #landedAt = 0;

  constructor() {
    window.addEventListener(
      "pointerdown",
      (event) => {
        this.#landedAt = performance.now();
        this.#down.set(event.pointerId, this.#landedAt);
      },
      true,
    );
    for (const type of ["pointerup", "pointercancel"]) {
      window.addEventListener(
        type,
        (event) => {
          this.#down.delete(event.pointerId);
          this.#liftedAt = performance.now();
        },
        true,
      );
    }
    window.addEventListener(
      "keydown",
      () => {
        this.#landedAt = performance.now();
        this.#liftedAt = this.#landedAt;
      },
      true,
    );
  }

  /** Whether the viewer is touching the page, or has only just stopped. */
  get busy() {
    const now = performance.now();
    return (
      now - this.#liftedAt < STILL_MS ||
      [...this.#down.values()].some((at) => now - at < LONGEST_TOUCH_MS)
    );
  }

  /** The page has changed by itself. */
  noteChange() {
    this.#changedAt = performance.now();
  }

  /** Whether this tap was already on its way when the page changed. */
  get aimedAtOldPage() {
    const isFresh = performance.now() - this.#changedAt < SETTLE_MS;
    return (
      isFresh ||
      (this.#landedAt > this.#changedAt &&
        this.#landedAt - this.#changedAt < SETTLE_MS &&
        this.busy)
    );
  }
}
