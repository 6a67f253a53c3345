// This sends a file as the body of a request, and shows its progress.

/** @param {File} file */
export function progressRow(file) {
  const row = document.createElement("li");
  const bar = document.createElement("progress");
  bar.value = 0;
  bar.setAttribute("aria-label", file.name);
  row.append(file.name, bar);
  return row;
}

/**
 * Upload a file. This uses XMLHttpRequest, because fetch does not report how much has been sent.
 * @returns {Promise<{detail?: string, remarks?: string[], url?: string}>}
 */
export function sendFile(file, url, row) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open("PUT", url);
    request.responseType = "json";
    request.upload.onprogress = (event) => {
      row.querySelector("progress").value = event.loaded / (event.total || 1);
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

export function showOutcome(row, file, { detail, remarks = [] }) {
  if (!detail && remarks.length === 0) {
    row.remove();
    return;
  }
  row.className = `banner lines ${detail ? "bad" : "warn"}`;
  row.textContent = `${file.name}: ${detail ?? remarks.join("\n")}`;
}
