// A request is made again until the server answers it.

import { call, pauseBeforeRetry, Refusal, sleep } from "../server.js";

export const TRY_LATER = [408, 425, 429];
const BUSY_MS = 3000;

/**
 * @param {(news: {phrase: string}) => void} [update] as `waitFor` gives it
 * @returns {Promise<any>} the answer. It rejects with the server's Refusal.
 */
export async function ask(method, url, body, update = () => {}) {
  for (;;) {
    try {
      return await call(method, url, body);
    } catch (error) {
      const isRefused = error instanceof Refusal;
      if (isRefused && !TRY_LATER.includes(error.status)) throw error;
      update({ phrase: isRefused ? "moment" : "no_connection" });
      await (isRefused ? sleep(BUSY_MS) : pauseBeforeRetry());
    }
  }
}
