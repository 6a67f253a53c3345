// This uploads a test package. It then opens the experiment, or updates the page of that one.

import { progressRow, sendFile, showOutcome } from "./send-file.js";

const card = document.getElementById("package");

card.querySelector("input").addEventListener("change", async (event) => {
  const [file] = event.target.files;
  event.target.value = "";
  const row = progressRow(file);
  card.querySelector(".uploads").replaceChildren(row);
  const outcome = await sendFile(file, card.dataset.url, row);
  showOutcome(row, file, outcome);
  if (outcome.url) location.assign(outcome.url);
  else document.body.dispatchEvent(new Event("changed"));
});
