// A new rule, threshold, anchor or source goes into the URL, and the page then fetches itself.

function applyChoices(event) {
  const form = event.target.closest("#choices") ?? event.target.form;
  if (form?.id !== "choices") return;
  event.preventDefault();
  if (!form.reportValidity()) return;
  history.replaceState(null, "", `?${new URLSearchParams(new FormData(form))}`);
  document.body.dispatchEvent(new Event("changed"));
}

document.addEventListener("change", applyChoices);
document.addEventListener("submit", applyChoices);
