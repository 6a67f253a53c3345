// This uploads a test package, and then opens its experiment.

import { progressRow, sendFile, showOutcome } from "./send-file.js";

const card = document.getElementById("package");

card.querySelector("input").addEventListener("change", async (event) => {
  const [file] = event.target.files;
  event.target.value = "";
  const row = progressRow(file);
  card.querySelector(".uploads").replaceChildren(row);
  const outcome = await sendFile(file, "/joined/package", row);
  showOutcome(row, file, outcome);
  if (outcome.url) location.assign(outcome.url);
});
