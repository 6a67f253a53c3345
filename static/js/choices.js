// A new rule, threshold, anchor or source goes into the address, and the page fetches itself.

function rechoose(event) {
  const form = event.target.closest("#choices") ?? event.target.form;
  if (form?.id !== "choices") return;
  event.preventDefault();
  if (!form.reportValidity()) return;
  history.replaceState(null, "", `?${new URLSearchParams(new FormData(form))}`);
  document.body.dispatchEvent(new Event("changed"));
}

document.addEventListener("change", rechoose);
document.addEventListener("submit", rechoose);
