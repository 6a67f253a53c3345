// This uploads files one at a time, each as the body of its own request, and shows the progress.

import { progressRow, sendFile, showOutcome } from "./send-file.js";

const CLIP_LIST = /\.(csv|tsv|txt|xlsx|xls|ods)$/i;
const dropZone = document.getElementById("uploader");
let uploads = Promise.resolve();
let unfinished = 0;

/** @param {File[]} files */
function queueUploads(files) {
  // A clip list labels clips that are already there, so it goes last.
  const lists = files.filter((file) => CLIP_LIST.test(file.name));
  const clips = files.filter((file) => !lists.includes(file));
  for (const file of [...clips, ...lists]) {
    const row = progressRow(file);
    dropZone.querySelector(".uploads").append(row);
    unfinished += 1;
    uploads = uploads.then(async () => {
      const route = lists.includes(file) ? "list" : "upload";
      const query = new URLSearchParams({ name: file.name });
      const url = `${dropZone.dataset.base}/clips/${route}?${query}`;
      showOutcome(row, file, await sendFile(file, url, row));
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
