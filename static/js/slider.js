// A continuous scale, set by finger, mouse or keyboard. It knows nothing of votes or servers.
// Its markup is in templates/devices/slider.html. It uses nothing that Safari 14 lacks.
//
// A gesture is one drag, or one burst of keys. These events bubble from the slider:
//   slider-grasp   a gesture is about to begin, and preventDefault() refuses it
//   slider-choose  a gesture has ended on `detail.score`
//   slider-state   `isMoving` or `isAtStart` has changed

// Keys are one gesture until this long after one is let go, or after one whose end is not reported.
const KEYS_REST_MS = 500;
const KEY_HELD_MS = 2000;
// The scores are finer than a finger, and an arrow key takes a round step.
const FEWEST_PLACES = 300;
const FEWEST_ARROW_STEPS = 30;

/** @param {HTMLElement} element the one with the role "slider" */
export function createSlider(element) {
  const [lowest, highest] = ["min", "max"].map((end) =>
    Number(element.getAttribute(`aria-value${end}`)),
  );
  const span = highest - lowest;
  const decimals = Math.max(0, Math.ceil(Math.log10(FEWEST_PLACES / span)));
  const arrow = 10 ** Math.floor(Math.log10(span / FEWEST_ARROW_STEPS));
  const stepOfKey = {
    ArrowUp: arrow,
    ArrowRight: arrow,
    ArrowDown: -arrow,
    ArrowLeft: -arrow,
    PageUp: span / 10,
    PageDown: -span / 10,
  };
  const endOfKey = { Home: lowest, End: highest };
  const [line, thumb, readout] = [".line", ".thumb", ".readout"].map((part) =>
    element.querySelector(part),
  );
  const bands = JSON.parse(element.dataset.bands);
  const digits = new Intl.NumberFormat(document.documentElement.lang, {
    maximumFractionDigits: 20,
  });

  let chosen = null;
  /** @type {{score: number, pointerId?: number, isAtStart?: boolean} | null} */
  let gesture = null;
  let keysTimer;

  const emit = (name, detail) =>
    element.dispatchEvent(
      new CustomEvent(`slider-${name}`, { bubbles: true, cancelable: true, detail }),
    );
  const isDragged = () => gesture?.pointerId !== undefined;
  const mayBegin = () => element.getAttribute("aria-disabled") !== "true" && emit("grasp");
  const onLine = (score) => Number(Math.min(highest, Math.max(lowest, score)).toFixed(decimals));

  function written(score) {
    const sign = score < 0 ? "−" : lowest < 0 && score > 0 ? "+" : "";
    return sign + digits.format(Math.abs(score));
  }

  /** Set an attribute only if it has changed, because a screen reader would say it again. */
  function announce(name, value) {
    if (value === null) element.removeAttribute(name);
    else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }

  function draw() {
    const score = gesture ? gesture.score : chosen;
    const isAtStart = Boolean(gesture?.isAtStart);
    thumb.hidden = score === null;
    element.classList.toggle("moving", gesture !== null);
    element.classList.toggle("at-start", isAtStart);
    announce("aria-valuenow", isAtStart ? null : score);
    if (score === null) {
      announce("aria-valuetext", element.dataset.empty);
      return;
    }
    const fromTop = (highest - score) / span;
    const band = bands[Math.min(bands.length - 1, Math.floor(fromTop * bands.length))];
    thumb.style.top = `${100 * fromTop}%`;
    readout.textContent = isAtStart ? "?" : written(score);
    const spoken = `${written(score)} ${band}`.trim();
    announce("aria-valuetext", isAtStart ? element.dataset.atStart : spoken);
  }

  function setGesture(next) {
    const isNewState = !gesture || !next || gesture.isAtStart;
    gesture = next;
    draw();
    if (isNewState) emit("state");
  }

  /** End a gesture where it stands. What is left of it, such as a finger still down, is ignored. */
  function settle() {
    clearTimeout(keysTimer);
    if (!gesture) return;
    const { score, isAtStart } = gesture;
    if (!isAtStart) {
      chosen = score;
      emit("choose", { score });
    }
    setGesture(null);
  }

  const settleKeys = () => isDragged() || settle();

  function settleKeysAfter(milliseconds) {
    clearTimeout(keysTimer);
    if (gesture && !gesture.isAtStart) keysTimer = setTimeout(settleKeys, milliseconds);
  }

  function dragTo({ pointerId, clientY }) {
    const { top, height } = line.getBoundingClientRect();
    if (!height) return;
    setGesture({ pointerId, score: onLine(highest - (span * (clientY - top)) / height) });
  }

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    // A first finger on the page shows that an earlier one has gone, though its end was not told.
    if (isDragged() && !event.isPrimary) return;
    settle();
    if (!mayBegin()) return;
    element.setPointerCapture(event.pointerId);
    dragTo(event);
  });
  const whileDragging = (type, act) =>
    element.addEventListener(type, (event) => event.pointerId === gesture?.pointerId && act(event));
  whileDragging("pointermove", dragTo);
  whileDragging("pointerup", settle);
  whileDragging("pointercancel", () => setGesture(null));
  whileDragging("lostpointercapture", () => setGesture(null));
  // A finger that rests on the line would open a menu, which cancels its drag.
  element.addEventListener("contextmenu", (event) => event.preventDefault());

  function gestureAfter(key) {
    const from = gesture ? gesture.score : chosen;
    if (key in endOfKey) return { score: endOfKey[key] };
    // A step needs a place to start from. That place is shown, and is no answer yet.
    if (from === null) return { score: onLine(lowest + span / 2), isAtStart: true };
    return { score: onLine(from + stepOfKey[key]) };
  }

  element.addEventListener("keydown", (event) => {
    const { key } = event;
    const moves = key in stepOfKey || key in endOfKey;
    if (event.altKey || event.ctrlKey || event.metaKey || !(moves || key === "Enter")) return;
    event.preventDefault();
    if (isDragged()) return;
    // A key that was down before the slider was drawn anew was meant for what it showed then.
    if (!gesture && (event.repeat || !moves)) return;
    // The start may have stood for long, so leaving it is asked about like a new gesture.
    if ((!gesture || gesture.isAtStart) && !mayBegin()) return;
    setGesture(moves ? gestureAfter(key) : { score: gesture.score });
    if (moves) settleKeysAfter(KEY_HELD_MS);
    else settle();
  });
  element.addEventListener("keyup", () => settleKeysAfter(KEYS_REST_MS));
  element.addEventListener("blur", settleKeys);
  window.addEventListener("pagehide", settleKeys);
  document.addEventListener("visibilitychange", settleKeys);

  return {
    settle,
    /** Show the score that stands, or null for none. A gesture under way is left alone. */
    show(score, { disabled = false } = {}) {
      chosen = score;
      announce("aria-disabled", disabled);
      draw();
    },
    get isMoving() {
      return gesture !== null;
    },
    /** Tell whether a first key has put the thumb in the middle, which is no answer yet. */
    get isAtStart() {
      return Boolean(gesture?.isAtStart);
    },
  };
}
