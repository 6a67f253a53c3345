// The screen on which a viewer chooses what to play, and scores the version that they chose last.

import { createSlider } from "../slider.js";
import { say } from "../tablet/phrases.js";
import { byId, isSettling, show } from "./screens.js";

const digits = new Intl.NumberFormat(document.documentElement.lang, { maximumFractionDigits: 20 });

/** Return the Latin letter or the digit that a key stands for, on any keyboard. */
const markOf = ({ key, code }) =>
  /^[a-z0-9]$/i.test(key) ? key.toUpperCase() : /^(?:Key|Digit)(.)$/.exec(code)?.[1];

/**
 * @param {object} options
 * @param {object} options.cell its `versions` are in the order of their letters
 * @param {string} options.place how far the viewer has come
 * @param {(number | null)[]} options.scores by slot; they are changed in place
 * @param {() => void} options.onChange
 */
export function openBoard({ cell, place, scores, onChange }) {
  // Each cell has a new copy of the board, so nothing of the last one can reach its scores.
  const screen = byId("versions");
  screen.replaceChildren(byId("versions-board").content.cloneNode(true));
  const part = (selector) => screen.querySelector(selector);
  const [ballot, confirm, hint, line] = [".ballot", ".primary", ".hint", ".slider"].map(part);
  const slider = line && createSlider(line);
  const targets = [...screen.querySelectorAll(".target")];
  const pattern = part(".version");
  const rows = cell.versions.map((version) => {
    const row = pattern.cloneNode(true);
    const [play, choose] = row.children;
    play.textContent = version.letter;
    play.setAttribute("aria-label", say("versions_play", version));
    play.onclick = () => wish({ play: true, version });
    choose.onclick = () => {
      turnTo(version);
      focusScale();
    };
    return { version, row, choose };
  });
  pattern.replaceWith(...rows.map(({ row }) => row));
  part("h1").textContent = say("vote", cell);
  part(".place").textContent = place;

  let current = null;
  let answer = () => {};
  const lacking = () => cell.versions.filter(({ slot }) => scores[slot] === null);

  function advice() {
    if (slider?.isAtStart) return say("slider_at_start");
    if (current && !current.seen) return say("versions_see", current);
    if (lacking().includes(current)) return say("versions_score", current);
    if (!lacking().length) return say("versions_complete");
    if (!cell.versions.some(({ seen }) => seen)) return say("versions_begin");
    const letters = lacking().map(({ letter }) => letter);
    return say("versions_lacking", { letters: letters.join(", ") });
  }

  function draw() {
    for (const { version, row, choose } of rows) {
      const score = scores[version.slot];
      const written = score === null ? "" : digits.format(score).replace("-", "−");
      const state = written || say(version.seen ? "versions_unscored" : "versions_unseen");
      row.classList.toggle("current", version === current);
      choose.textContent = written || (version.seen ? "?" : "–");
      choose.disabled = !version.seen;
      choose.setAttribute("aria-label", `${say("versions_choose", version)}: ${state}`);
      choose.setAttribute("aria-pressed", version === current);
    }
    const [score, disabled] = [current ? scores[current.slot] : null, !current?.seen];
    ballot.querySelector(".slot").textContent = current?.letter ?? "";
    line?.setAttribute("aria-label", current?.letter ?? say("scale"));
    slider?.show(score, { disabled });
    for (const target of targets) {
      target.disabled = disabled;
      target.setAttribute("aria-pressed", Number(target.dataset.score) === score);
    }
    confirm.disabled = lacking().length > 0;
    if (hint.textContent !== advice()) hint.textContent = advice();
  }

  function give(score) {
    if (!current?.seen) return;
    scores[current.slot] = score;
    onChange();
    draw();
  }

  function turnTo(version) {
    // A gesture under way belongs to the version on which it began.
    slider?.settle();
    current = version;
    draw();
  }

  function focusScale() {
    if (current?.seen) (line ?? targets[0]).focus({ preventScroll: true });
  }

  function wish(what) {
    turnTo(what.version ?? current);
    answer(what);
  }

  function pressKey(event) {
    if (screen.hidden || isSettling() || event.repeat) return;
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const version = cell.versions.find(({ letter }) => letter === markOf(event));
    if (!version && markOf(event) !== "0") return;
    event.preventDefault();
    wish({ play: true, version });
  }

  part(".reference").onclick = () => wish({ play: true });
  confirm.onclick = () => wish({ play: false });
  for (const target of targets) target.onclick = () => give(Number(target.dataset.score));
  ballot.addEventListener("slider-choose", ({ detail }) => give(detail.score));
  ballot.addEventListener("slider-state", draw);

  return {
    /**
     * Show the board until the viewer asks to play something, or confirms the scores.
     * @returns {Promise<{play: boolean, version?: object}>} without a version, the named reference
     */
    async nextWish() {
      draw();
      show("versions");
      focusScale();
      document.addEventListener("keydown", pressKey);
      const what = await new Promise((resolve) => {
        answer = resolve;
      });
      document.removeEventListener("keydown", pressKey);
      return what;
    },
  };
}
