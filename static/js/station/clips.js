// Clips are fetched whole into memory, so that the network can never stall a picture.

import { pauseBeforeRetry, Refusal, sleep } from "../server.js";
import { TRY_LATER } from "./asking.js";

// A line that brings nothing for this long is taken to be dead.
const SILENCE_MS = 20000;
// A browser may keep a Blob on disk, but not the pieces that a script holds.
const MOST_LOOSE_BYTES = 8 << 20;

/** @typedef {{url: string, media_type: string, width: number, height: number, rate: number, frames: number}} Clip */

/** The server will not send a clip, perhaps because it is still being prepared. */
export class ClipRefusal extends Refusal {}

/** Fetch one clip. After a break it goes on from the byte that it had reached. */
function startDownload(clip) {
  const download = { share: 0, isOffline: false, address: null, isDropped: false };
  let controller;
  let pieces = [];
  let [received, loose, size, version] = [0, 0, 0, null];

  async function fetchRest(heard) {
    const headers = received && version ? { Range: `bytes=${received}-`, "If-Range": version } : {};
    const response = await fetch(clip.url, { headers, signal: controller.signal });
    if (response.status >= 500 || TRY_LATER.includes(response.status)) {
      await sleep(1000 * Math.min(60, Number(response.headers.get("Retry-After")) || 0));
      throw new Error(`The server answered ${response.status}`);
    }
    if (!response.ok) throw new ClipRefusal(response.status);
    if (response.status !== 206) {
      [pieces, received] = [[], 0];
      size = Number(response.headers.get("Content-Length"));
      version = response.headers.get("ETag");
    }
    download.isOffline = false;
    const reader = response.body.getReader();
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      heard();
      pieces.push(read.value);
      received += read.value.length;
      loose += read.value.length;
      if (loose > MOST_LOOSE_BYTES) [pieces, loose] = [[new Blob(pieces)], 0];
      download.share = size ? Math.min(1, received / size) : 0;
    }
    if (received < size) throw new Error("The clip was cut short.");
  }

  async function fetchWhole() {
    while (!download.isDropped && !(size && received >= size)) {
      let timer;
      controller = new AbortController();
      const heard = () => {
        clearTimeout(timer);
        timer = setTimeout(() => controller.abort(), SILENCE_MS);
      };
      try {
        heard();
        await fetchRest(heard);
        break;
      } catch (error) {
        if (error instanceof Refusal) throw error;
        download.isOffline = true;
        await pauseBeforeRetry();
      } finally {
        clearTimeout(timer);
      }
    }
    if (!download.isDropped)
      download.address = URL.createObjectURL(new Blob(pieces, { type: "video/mp4" }));
    Object.assign(download, { share: 1, isOffline: false });
    pieces = [];
  }

  download.done = fetchWhole();
  download.done.catch(() => {
    download.isRefused = true;
  });
  download.drop = () => {
    download.isDropped = true;
    controller.abort();
    if (download.address) URL.revokeObjectURL(download.address);
  };
  return download;
}

const downloads = new Map();

/**
 * Begin to fetch these clips, and let go of all others: one cell is in memory at a time.
 * @param {Clip[]} clips
 */
export function keepOnly(clips) {
  for (const [url, download] of downloads) {
    if (!download.isRefused && clips.some((clip) => clip.url === url)) continue;
    download.drop();
    downloads.delete(url);
  }
  for (const clip of clips)
    if (!downloads.has(clip.url)) downloads.set(clip.url, startDownload(clip));
}

/**
 * Resolve once all of these clips have arrived whole, or reject with the server's Refusal.
 * @param {Clip[]} clips
 * @param {(news: {phrase?: string, share: number}) => void} update as `waitFor` gives it
 */
export async function load(clips, update = () => {}) {
  keepOnly(clips);
  const all = [...downloads.values()];
  const timer = setInterval(() => {
    const share = all.reduce((sum, download) => sum + download.share, 0) / all.length;
    update({ share, phrase: all.some(({ isOffline }) => isOffline) ? "no_connection" : "loading" });
  }, 200);
  try {
    await Promise.all(all.map(({ done }) => done));
  } finally {
    clearInterval(timer);
  }
}

/** @returns {string} the address in memory of a clip that has been loaded */
export const addressOf = (clip) => downloads.get(clip.url).address;

/** @returns {Clip[]} */
export const clipsOf = (steps) => steps.map((step) => step.clip).filter(Boolean);
