// The method menu names the chosen method, and Customise starts from it, with the typed name.

const form = document.getElementById("new");

function follow() {
  const chosen = form.querySelector("[name=method]:checked");
  const label = chosen.parentElement.querySelector("strong").textContent;
  document.getElementById("chosen-method").textContent = label;
  document.getElementById("customise").search = new URLSearchParams(new FormData(form));
}

form.addEventListener("input", follow);
// The browser's Back button brings the page back with what was chosen.
window.addEventListener("pageshow", follow);
