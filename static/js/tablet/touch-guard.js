// This keeps the page from changing under a finger, and catches a tap on a page that just changed.

const STILL_MS = 1200;
const SETTLE_MS = 600;
// A touch whose end was never reported must not hold the page for ever.
const LONGEST_TOUCH_MS = 10000;

export class TouchGuard {
  #activeTouches = new Map();
  #liftedAt = -Infinity;
  #changedAt = -Infinity;
  #landedAt = 0;

  constructor() {
    window.addEventListener(
      "pointerdown",
      (event) => {
        this.#landedAt = performance.now();
        this.#activeTouches.set(event.pointerId, this.#landedAt);
      },
      true,
    );
    for (const type of ["pointerup", "pointercancel"]) {
      window.addEventListener(
        type,
        (event) => {
          this.#activeTouches.delete(event.pointerId);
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

  /** Tell whether the viewer is touching the page, or has only just stopped. */
  get isTouching() {
    const now = performance.now();
    return (
      now - this.#liftedAt < STILL_MS ||
      [...this.#activeTouches.values()].some((landedAt) => now - landedAt < LONGEST_TOUCH_MS)
    );
  }

  /** Record that the page has changed without the viewer's action. */
  recordPageChange() {
    this.#changedAt = performance.now();
  }

  /** Tell whether this tap was already on its way when the page changed. */
  get aimedAtOldPage() {
    const justChanged = performance.now() - this.#changedAt < SETTLE_MS;
    return (
      justChanged ||
      (this.#landedAt > this.#changedAt &&
        this.#landedAt - this.#changedAt < SETTLE_MS &&
        this.isTouching)
    );
  }
}
