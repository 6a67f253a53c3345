// The page shows one screen at a time. A screen is a child of <main>, and most have a heading.

import { sleep } from "../server.js";
import { say } from "../tablet/phrases.js";

// The second half of a double tap, or of a double press of Enter, comes within this time.
const SETTLE_MS = 500;
// A shorter wait passes in grey, as words would only flash.
const QUIET_WAIT_MS = 1200;

export const byId = (id) => document.getElementById(id);
const main = document.querySelector("main");
let settling;
let quietWait;

export const isSettling = () => main.classList.contains("settling");

/** Show a screen, or with no id plain grey. For a moment it takes no input. */
export function show(id) {
  clearTimeout(quietWait);
  for (const screen of main.children) screen.hidden = screen.id !== id;
  main.classList.add("settling");
  clearTimeout(settling);
  settling = setTimeout(() => main.classList.remove("settling"), SETTLE_MS);
  window.scrollTo(0, 0);
  const screen = id && byId(id);
  screen?.querySelector("h1")?.focus({ preventScroll: true });
  return screen;
}

export const pressed = (button) =>
  new Promise((resolve) => button.addEventListener("click", resolve, { once: true }));

const message = byId("message");
const [heading, advice, bar, button] = message.children;

function write(title, text, action = "") {
  if (message.hidden || heading.textContent !== title) {
    heading.textContent = title;
    show("message");
  }
  advice.textContent = text;
  button.textContent = action;
  button.hidden = !action;
  bar.hidden = true;
}

/** Say a phrase with its advice. */
export const tell = (phrase) => write(say(phrase), say(`${phrase}_advice`));

/** Say something, and wait until the viewer goes on. */
export function askToGoOn(title, text, action = say("go_on")) {
  write(title, text, action);
  return pressed(button);
}

/**
 * Show grey until some work is done, and say what is awaited if that takes a while.
 * @param {(update: (news: {phrase?: string, share?: number}) => void) => Promise<T>} work
 * @returns {Promise<T>}
 * @template T
 */
export async function waitFor(work, phrase = "moment") {
  let news = { phrase };
  let isTold = false;
  const draw = () => {
    tell(news.phrase ?? phrase);
    bar.hidden = news.share === undefined;
    bar.value = news.share ?? 0;
  };
  // One wait that follows another leaves its words up.
  if (message.hidden || !button.hidden) show();
  quietWait = setTimeout(() => {
    isTold = true;
    draw();
  }, QUIET_WAIT_MS);
  try {
    return await work((latest) => {
      news = latest;
      if (isTold) draw();
    });
  } finally {
    clearTimeout(quietWait);
    // Words that came just now stay long enough not to flash.
    while (isTold && isSettling()) await sleep(50);
    isTold = false;
  }
}

document.addEventListener(
  "keydown",
  (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    if (event.target.matches("input, textarea")) return;
    if (isSettling() || (event.repeat && event.key === "Enter")) {
      event.preventDefault();
      event.stopPropagation();
    } else if (event.key === "Enter" && event.target.matches("h1, body"))
      main.querySelector(".screen:not([hidden]) .primary:not([hidden])")?.click();
  },
  true,
);
