// These functions call the server over a network that may fail at any moment.

const RETRY_MS = 700;
// The server holds a request for state for four seconds.
const TIMEOUT_MS = 8000;

// A request that is made while the page closes or reloads must still arrive.
let isLeaving = false;
for (const type of ["pagehide", "pageshow"])
  window.addEventListener(type, () => {
    isLeaving = type === "pagehide";
  });

/** The server refused the request, so a retry would not help. */
export class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const pauseBeforeRetry = () => sleep(RETRY_MS * (0.5 + Math.random()));

/** @returns {Promise<any>} the answer, or null if it has none */
export async function call(method, url, body, controller = new AbortController()) {
  const timer = setTimeout(() => controller.abort(), TIMEOUT_MS);
  try {
    const response = await fetch(url, {
      method,
      headers: { "Content-Type": "application/json" },
      body: body === undefined ? undefined : JSON.stringify(body),
      signal: controller.signal,
      keepalive: isLeaving,
    });
    if (response.status >= 500) throw new Error(`The server answered ${response.status}`);
    const answer = response.status === 204 ? null : await response.json();
    if (!response.ok) throw new Refusal(response.status, answer.detail);
    return answer;
  } finally {
    clearTimeout(timer);
  }
}

/** Repeat a call until the server answers it. */
export async function callUntilAnswered(method, url, body) {
  for (;;) {
    try {
      return await call(method, url, body);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      await pauseBeforeRetry();
    }
  }
}

/**
 * Long-poll `url` until the server refuses it.
 * @param {(state: object) => void} onState
 * @param {(online: boolean) => void} onConnection
 * @returns {Promise<Refusal>}
 */
export async function pollState(url, onState, onConnection = () => {}) {
  let revision = null;
  let controller;
  let woken = false;
  // A request that was open while the device slept may never be answered.
  const wake = () => {
    woken = true;
    controller.abort();
  };
  window.addEventListener("online", wake);
  document.addEventListener("visibilitychange", () => document.hidden || wake());
  for (;;) {
    controller = new AbortController();
    woken = false;
    let state;
    try {
      state = await call(
        "GET",
        revision === null ? url : `${url}?after=${revision}`,
        undefined,
        controller,
      );
    } catch (error) {
      if (error instanceof Refusal) return error;
      revision = null;
      if (!woken) {
        onConnection(false);
        await pauseBeforeRetry();
      }
      continue;
    }
    if (state) {
      revision = state.revision;
      onState(state);
    }
    onConnection(true);
  }
}
