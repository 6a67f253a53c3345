// Measure the window, play a sample in each of the link's codecs, and time a download.

import { pauseBeforeRetry, Refusal } from "../../server.js";
import { say } from "../../tablet/phrases.js";
import { keepOnly, load } from "../clips.js";
import { windowAtRest } from "../full-screen.js";
import { screenNow } from "../placing.js";
import { play } from "../player.js";
import { waitFor } from "../screens.js";
import { explain } from "./explaining.js";

const PROBE_MS = 3000;
const SILENCE_MS = 20000;
const GREY = { seconds: 0.3 };
// A shorter wait for ten seconds of clips is not worth a screen.
const NOTICED_WAIT_S = 3;

async function probeOnce(url) {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), SILENCE_MS);
  const startedAt = performance.now();
  const elapsed = () => Math.max(1, performance.now() - startedAt);
  try {
    const response = await fetch(url, { signal: controller.signal, cache: "no-store" });
    if (response.status === 401) throw new Refusal(response.status);
    if (!response.ok) throw new Error(`The server answered ${response.status}`);
    const reader = response.body.getReader();
    let bytes = 0;
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      bytes += read.value.length;
      if (elapsed() > PROBE_MS) break;
    }
    return { probe_bytes: bytes, probe_ms: elapsed() };
  } finally {
    clearTimeout(timer);
    controller.abort();
  }
}

async function probe(url, update) {
  for (;;) {
    try {
      return await probeOnce(url);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      update({ phrase: "no_connection" });
      await pauseBeforeRetry();
    }
  }
}

function introduce({ failure, demands, wait_s: wait }) {
  const asksToTurn = demands.samples.some(({ width, height }) => width > height);
  if (!failure) return explain(say("device"), say("device_advice"), say("check"), { asksToTurn });
  const most = (side) => Math.max(...demands.samples.map((clip) => clip[side]));
  const advice = say(`failed_${failure}_advice`, {
    needed: `${most("width")} × ${most("height")}`,
    window: `${screenNow().width} × ${screenNow().height}`,
    seconds: Math.round(wait),
  });
  return explain(say(`failed_${failure}`), advice, say("try_again"));
}

export async function checkDevice(welcome, { send, address, sizing }) {
  await introduce(welcome);
  const speed = await waitFor((update) => probe(`${address}/probe`, update), "testing");
  const samples = [];
  for (const clip of welcome.demands.samples) {
    await waitFor((update) => load([clip], update), "testing");
    for (;;) {
      const steps = [GREY, { clip }, GREY, { clip }];
      const played = await play(steps, { sizing, mayShrink: true, bearsStalls: true });
      if (!played.hidden) {
        samples.push(played);
        break;
      }
      await explain(say("once_more"), say("after_hidden"));
    }
  }
  keepOnly([]);
  await windowAtRest();
  return send("/device", { window: screenNow(), samples, ...speed });
}

export async function tellOfWaiting({ wait_s: wait }) {
  if (wait >= NOTICED_WAIT_S)
    await explain(say("slow"), say("slow_advice", { seconds: Math.round(wait) }));
}
