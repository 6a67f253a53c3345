// Uploads files one at a time, each as the body of its own request, with progress.

import { progressRow, send, showOutcome } from "./send-file.js";

const CLIP_LIST = /\.(csv|tsv|txt|xlsx|xls|ods)$/i;
const zone = document.getElementById("uploader");
let uploads = Promise.resolve();
let unfinished = 0;

/** @param {File[]} files */
function add(files) {
  // A list labels clips that are already there, so it goes last.
  const lists = files.filter((file) => CLIP_LIST.test(file.name));
  for (const file of [...files.filter((each) => !lists.includes(each)), ...lists]) {
    const row = progressRow(file);
    zone.querySelector(".uploads").append(row);
    unfinished += 1;
    uploads = uploads.then(async () => {
      const route = lists.includes(file) ? "list" : "upload";
      const url = `${zone.dataset.base}/clips/${route}?${new URLSearchParams({ name: file.name })}`;
      showOutcome(row, file, await send(file, url, row));
      unfinished -= 1;
      document.body.dispatchEvent(new Event("changed"));
    });
  }
}

if (zone) {
  zone.querySelector("input").addEventListener("change", (event) => {
    add([...event.target.files]);
    event.target.value = "";
  });
  // The whole window takes a drop, or a near miss would open the clip in place of the page.
  window.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("dragging");
  });
  window.addEventListener("dragleave", () => zone.classList.remove("dragging"));
  window.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("dragging");
    add([...event.dataTransfer.files]);
  });
  window.addEventListener("beforeunload", (event) => {
    if (unfinished) event.preventDefault();
  });
}
