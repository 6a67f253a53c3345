// The viewer answers by touch, mouse or keyboard, may correct the answer, and confirms it.

import { createSlider } from "../slider.js";
import { say } from "../tablet/phrases.js";
import { byId, isSettling, pressed, show } from "./screens.js";

// Keys that come within this time are one number, such as 10 or -2.
const TYPING_MS = 1000;

const screen = byId("voting");
const confirm = byId("confirm");
const sliders = [...screen.querySelectorAll(".slider")].map(createSlider);
const targets = [...screen.querySelectorAll(".slot")].map((_, slot) => [
  ...screen.querySelectorAll(`.target[data-slot="${slot}"]`),
]);
const scoreOf = (target) => Number(target.dataset.score);

/** @type {(number | null)[]} */
let scores = [];
let onChange = () => {};
let typed = { text: "", at: 0, slot: 0 };

function hint() {
  if (sliders.some((slider) => slider.isAtStart)) return say("slider_at_start");
  if (!scores.includes(null)) return say("may_change");
  return say(`${sliders.length ? "slide" : "choose"}_${scores.length > 1 ? "both" : "one"}`);
}

function draw() {
  scores.forEach((score, slot) => {
    sliders[slot]?.show(score);
    for (const target of targets[slot])
      target.setAttribute("aria-pressed", scoreOf(target) === score);
  });
  confirm.disabled = scores.includes(null);
  if (byId("hint").textContent !== hint()) byId("hint").textContent = hint();
}

function choose(slot, score) {
  scores[slot] = score;
  onChange(scores);
  draw();
}

function chooseByKey(slot, target) {
  if (!target) return;
  target.focus();
  choose(slot, scoreOf(target));
}

/** A digit goes to the first slot that lacks a score, or else to the one that has the focus. */
function type(key, focusedSlot) {
  const withText = (slot, text) =>
    targets[slot].find(
      (target) =>
        target.dataset.score === text ||
        target.querySelector(".mark")?.textContent.toLowerCase() === text,
    );
  const at = performance.now();
  const longer = typed.text + key;
  if (at - typed.at < TYPING_MS && (typed.text === "-" || withText(typed.slot, longer)))
    typed = { text: longer, at, slot: typed.slot };
  else {
    const isAimed = focusedSlot !== null && (typed.isAimed || scores[focusedSlot] === null);
    const lacking = scores.indexOf(null);
    typed = { text: key, at, slot: isAimed || lacking < 0 ? (focusedSlot ?? 0) : lacking };
  }
  chooseByKey(typed.slot, withText(typed.slot, typed.text));
}

function pressKey(key, focusedSlot) {
  const slot = focusedSlot ?? Math.max(0, scores.indexOf(null));
  const own = targets[slot];
  const indexIn = (each) => targets[each].findIndex((target) => scoreOf(target) === scores[each]);
  if (key === "ArrowDown" || key === "ArrowUp") {
    const step = key === "ArrowDown" ? 1 : -1;
    // With nothing chosen, the arrows come in from either end, as no grade is a default.
    const from = indexIn(slot) >= 0 ? indexIn(slot) : step > 0 ? -1 : own.length;
    chooseByKey(slot, own[from + step]);
  } else if (key === "ArrowLeft" || key === "ArrowRight") {
    const other = key === "ArrowLeft" ? 0 : targets.length - 1;
    targets[other][Math.max(0, indexIn(other))].focus();
    typed = { text: "", at: 0, slot: other, isAimed: true };
  } else if (key.length === 1 && key !== " ") type(key.toLowerCase(), focusedSlot);
  else return false;
  return true;
}

screen.addEventListener("click", ({ target }) => {
  const button = target.closest(".target");
  if (button) choose(Number(button.dataset.slot), scoreOf(button));
});
screen.addEventListener("slider-choose", ({ target, detail }) =>
  choose(Number(target.dataset.slot), detail.score),
);
screen.addEventListener("slider-state", draw);

document.addEventListener("keydown", (event) => {
  if (screen.hidden || isSettling() || event.altKey || event.ctrlKey || event.metaKey) return;
  const { slot } = event.target.dataset;
  // A slider has taken Enter as the end of its gesture by now.
  const isOnAnswer = event.target.matches('.slider, [aria-pressed="true"]');
  if (event.key === "Enter" && isOnAnswer) {
    event.preventDefault();
    confirm.click();
  } else if (!sliders.length && pressKey(event.key, slot ? Number(slot) : null))
    event.preventDefault();
});

/**
 * Ask for a cell's scores, and resolve with them once they are confirmed.
 * @param {object} options
 * @param {string} options.title the call to vote
 * @param {string} options.place how far the viewer has come
 * @param {(number | null)[]} [options.draft] what had been chosen before a reload
 * @param {(scores: (number | null)[]) => void} options.onDraft
 */
export async function askForScores({ title, place, draft, onDraft }) {
  scores = targets.map((_, slot) => draft?.[slot] ?? null);
  onChange = onDraft;
  typed = { text: "", at: 0, slot: 0 };
  screen.querySelector("h1").textContent = title;
  byId("place").textContent = place;
  draw();
  show("voting");
  await pressed(confirm);
  for (const slider of sliders) slider.settle();
  return [...scores];
}
