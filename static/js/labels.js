// The operator can filter the clips, tick them, and set one label on many at once.

import { showFormatOf } from "./clip-format.js";

const form = document.getElementById("labels");
const rows = [...form.querySelectorAll("tbody tr")];
const byId = (id) => document.getElementById(id);
const checkboxOf = (row) => row.querySelector("[name=clip]");
const tickedRows = () => rows.filter((row) => checkboxOf(row).checked);

function describeTicked() {
  byId("ticked-count").textContent = tickedRows().length;
  showFormatOf(tickedRows());
}

const setsRole = () => byId("bulk-column").value === "role";

function showBulkField() {
  byId("bulk-role").hidden = !setsRole();
  byId("bulk-value").hidden = setsRole();
}

function applyToTicked() {
  const { value } = byId(setsRole() ? "bulk-role" : "bulk-value");
  // A value must not be set where it cannot be seen.
  if (form.querySelector(`.of-ladders [name$=".${byId("bulk-column").value}"]`))
    byId("ladders").checked = true;
  if (setsRole()) byId("roles").checked = true;
  for (const row of tickedRows()) {
    row.querySelector(`[name$=".${byId("bulk-column").value}"]`).value = value;
  }
}

function filterRows() {
  const filterText = byId("filter").value.toLowerCase();
  for (const row of rows) {
    row.hidden = !row.dataset.name.toLowerCase().includes(filterText);
    // A hidden clip must not be changed or removed.
    if (row.hidden) checkboxOf(row).checked = false;
  }
  byId("tick-all").checked = false;
  describeTicked();
}

byId("filter").addEventListener("input", filterRows);
byId("tick-all").addEventListener("change", (event) => {
  for (const row of rows) checkboxOf(row).checked = event.target.checked && !row.hidden;
});
byId("bulk-column").addEventListener("change", showBulkField);
byId("bulk-apply").addEventListener("click", applyToTicked);
form.addEventListener("change", describeTicked);
// A question is about the form as it was sent, so it lapses when the form is touched again.
for (const type of ["input", "click"])
  form.addEventListener(type, () => byId("clip-question")?.closest(".notice").remove());
form.addEventListener("keydown", (event) => {
  // Enter would save the table and drop what was typed in these fields.
  if (event.key !== "Enter" || !event.target.matches("input") || event.target.closest("tbody"))
    return;
  event.preventDefault();
  if (event.target.id === "bulk-value") applyToTicked();
  event.target.closest("details")?.querySelector("button").click();
});
showBulkField();
filterRows();
