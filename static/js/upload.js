// Uploads files one at a time, each as the body of its own request, with progress.

const CLIP_LIST = /\.(csv|tsv|txt|xlsx|xls|ods)$/i;
const zone = document.getElementById("uploader");
let uploads = Promise.resolve();
let unfinished = 0;

/** @param {File[]} files */
function add(files) {
  // A list labels clips that are already there, so it goes last.
  const lists = files.filter((file) => CLIP_LIST.test(file.name));
  for (const file of [...files.filter((each) => !lists.includes(each)), ...lists]) {
    const row = document.createElement("li");
    const bar = document.createElement("progress");
    bar.value = 0;
    bar.setAttribute("aria-label", file.name);
    row.append(file.name, bar);
    zone.querySelector(".uploads").append(row);
    unfinished += 1;
    uploads = uploads.then(async () => {
      showOutcome(row, file, await send(file, lists.includes(file) ? "list" : "upload", bar));
      unfinished -= 1;
      document.body.dispatchEvent(new Event("changed"));
    });
  }
}

/**
 * XMLHttpRequest, because fetch does not tell how much has been sent.
 * @returns {Promise<{detail?: string, remarks?: string[]}>}
 */
function send(file, route, bar) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open(
      "PUT",
      `${zone.dataset.base}/clips/${route}?${new URLSearchParams({ name: file.name })}`,
    );
    request.responseType = "json";
    request.upload.onprogress = (event) => {
      bar.value = event.loaded / (event.total || 1);
    };
    request.onload = () =>
      resolve(request.response ?? (request.status < 300 ? {} : { detail: request.statusText }));
    request.onerror = () =>
      resolve({
        detail:
          "It could not be sent. It may be a folder, or the server may be down or out of disk.",
      });
    request.send(file);
  });
}

function showOutcome(row, file, { detail, remarks = [] }) {
  if (!detail && remarks.length === 0) {
    row.remove();
    return;
  }
  row.className = `banner lines ${detail ? "bad" : "warn"}`;
  row.textContent = `${file.name}: ${detail ?? remarks.join("\n")}`;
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
