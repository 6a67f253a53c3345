// These are the measurements of a display check, other than playing the cell.

import { sleep } from "../server.js";

const MEASURE_FOR_MS = 3000;
const FRAME_TIMEOUT_MS = 10000;
// This uses CRC-32's reflected polynomial. Unlike crypto.subtle, it needs no secure context.
const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit += 1) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});

function crc32(bytes) {
  let crc = 0xffffffff;
  for (let index = 0; index < bytes.length; index += 1)
    crc = CRC_TABLE[(crc ^ bytes[index]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** @returns {Promise<number | null>} the download rate in Mbit/s, timed from the first byte */
export async function measureThroughput(url) {
  try {
    const response = await fetch(url);
    if (!response.ok) return null;
    const reader = response.body.getReader();
    const start = performance.now();
    let bytes = 0;
    while (performance.now() - start < MEASURE_FOR_MS) {
      const { value, done } = await reader.read();
      if (done) break;
      bytes += value.length;
    }
    const elapsed = Math.max(performance.now() - start, 0.1);
    await reader.cancel();
    return (bytes * 8e-3) / elapsed;
  } catch {
    return null;
  }
}

function nextEvent(video, type) {
  return new Promise((resolve, reject) => {
    video.addEventListener(type, resolve, { once: true });
    video.addEventListener("error", reject, { once: true });
    setTimeout(reject, FRAME_TIMEOUT_MS);
  });
}

/**
 * Compute the CRC-32 of each of the given frames, as the browser decodes it.
 * @returns {Promise<number[] | null>} null if the browser does not expose planar frames
 */
export async function frameChecksums(cell, indices) {
  const video = document.createElement("video");
  video.muted = true;
  video.src = cell.url;
  try {
    await nextEvent(video, "loadeddata");
    const checksums = [];
    for (const index of indices) {
      const presented = new Promise((resolve) => video.requestVideoFrameCallback(resolve));
      video.currentTime = (index + 0.5) / cell.rate;
      await nextEvent(video, "seeked");
      await Promise.race([presented, sleep(1000)]);
      const frame = new VideoFrame(video);
      try {
        const isRequestedFrame = Math.round((frame.timestamp * cell.rate) / 1e6) === index;
        if (!isRequestedFrame || !/^I4(20|22|44)(P10)?$/.test(frame.format)) return null;
        const bytes = new Uint8Array(frame.allocationSize());
        await frame.copyTo(bytes);
        checksums.push(crc32(bytes));
      } finally {
        frame.close();
      }
    }
    return checksums;
  } catch {
    return null;
  } finally {
    video.removeAttribute("src");
    video.load();
  }
}
