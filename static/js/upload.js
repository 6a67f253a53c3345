// This uploads files one at a time, each as the body of its own request, and shows the progress.

import { progressRow, showOutcome } from "./send-file.js";
import { Batch } from "./upload-questions.js";

const CLIP_LIST = /\.(csv|tsv|txt|xlsx|xls|ods)$/i;
const DECODED = /\.(yuv|raw)$/i;
const MD5_LIST = /(^|[_. -])(md5(sums?|s)?|checksums?)([_. -].*)?\.txt$/i;
const dropZone = document.getElementById("uploader");
let uploads = Promise.resolve();
let unfinished = 0;

/** @param {File[]} files */
function queueUploads(files) {
  dropZone.closest("details")?.setAttribute("open", "");
  // A clip list labels clips that are already there, so it goes last.
  const lists = files.filter(({ name }) => CLIP_LIST.test(name) && !MD5_LIST.test(name));
  // A bitstream that comes after its decoded file is never taken for a clip.
  const decoded = files.filter(({ name }) => DECODED.test(name));
  const others = files.filter((file) => !lists.includes(file) && !decoded.includes(file));
  const batch = new Batch(files.length);
  const names = new Set(files.map((file) => file.name));
  for (const file of [...decoded, ...others, ...lists]) {
    const row = progressRow(file);
    dropZone.querySelector(".uploads").append(row);
    unfinished += 1;
    uploads = uploads.then(async () => {
      const route = lists.includes(file) ? "list" : "upload";
      const query = new URLSearchParams({ name: file.name, ask: "replace" });
      query.append("ask", "discard");
      const url = `${dropZone.dataset.base}/clips/${route}?${query}`;
      const { detail, remarks = [], relabelled = {} } = await batch.send(file, url, row);
      // Files that come together explain each other's names, which is no news.
      const earlier = Object.keys(relabelled).filter((name) => !names.has(name));
      remarks.push(...earlier.map((name) => relabelled[name]));
      showOutcome(row, file, { detail, remarks });
      unfinished -= 1;
      document.body.dispatchEvent(new Event("changed"));
    });
  }
}

if (dropZone) {
  dropZone.querySelector("input").addEventListener("change", (event) => {
    queueUploads([...event.target.files]);
    event.target.value = "";
  });
  // The whole window accepts a drop, because a near miss would replace the page with the clip.
  window.addEventListener("dragover", (event) => {
    event.preventDefault();
    dropZone.classList.add("dragging");
  });
  window.addEventListener("dragleave", () => dropZone.classList.remove("dragging"));
  window.addEventListener("drop", (event) => {
    event.preventDefault();
    dropZone.classList.remove("dragging");
    queueUploads([...event.dataTransfer.files]);
  });
  window.addEventListener("beforeunload", (event) => {
    if (unfinished) event.preventDefault();
  });
}
