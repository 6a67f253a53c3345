// The votes of a kit come back as a file, or typed by number. What is typed outlasts a reload.

const form = document.getElementById("votes");
const outcome = document.getElementById("outcome");
const { address, code, unsent } = form.dataset;
const boxes = [...form.querySelectorAll(".numbered input")];
const DRAFT = `evp-kit-${code}`;
const TOLD = `${DRAFT}-told`;

/** A browser may refuse its storage, and the page then does without. */
function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

// Only these are sent, so a tab that is behind cannot undo a correction.
const changed = () => boxes.filter((box) => box.value !== box.defaultValue);

function tell(lines, isRefusal) {
  outcome.textContent = lines.join("\n");
  outcome.classList.toggle("refused", isRefusal);
  outcome.focus();
}

async function send(path, body, type) {
  let answer;
  try {
    const headers = { "Content-Type": type };
    answer = await (await fetch(address + path, { method: "POST", body, headers })).json();
  } catch {
    answer = {};
  }
  const faulty = (answer.faulty ?? []).map((box) => box.join("-"));
  for (const box of boxes) box.setAttribute("aria-invalid", faulty.includes(box.name));
  if (answer.saved) stored((storage) => storage.setItem(TOLD, JSON.stringify(answer.lines)));
  else tell(answer.lines ?? [unsent, answer.detail ?? ""], true);
  return answer.saved;
}

form.addEventListener("input", () => {
  const draft = changed().map((box) => [box.name, box.value]);
  stored((storage) => storage.setItem(DRAFT, JSON.stringify(draft)));
});

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const votes = changed().map((box) => ({ box: box.name.split("-").map(Number), text: box.value }));
  if (!(await send("/votes", JSON.stringify(votes), "application/json"))) return;
  stored((storage) => storage.removeItem(DRAFT));
  location.reload();
});

document.getElementById("sheet").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  const isSaved = file && (await send("/sheet", file, "application/octet-stream"));
  // Otherwise choosing the same file again, once it is mended, would do nothing.
  target.value = "";
  if (isSaved) location.reload();
});

document.getElementById("download")?.addEventListener("click", () => {
  document.getElementById("give-up")?.remove();
});

for (const [name, text] of stored((storage) => JSON.parse(storage.getItem(DRAFT))) ?? [])
  if (form.elements[name]) form.elements[name].value = text;
const told = stored((storage) => JSON.parse(storage.getItem(TOLD)));
stored((storage) => storage.removeItem(TOLD));
if (told) {
  tell(told, false);
  if (document.getElementById("completion")) {
    document.getElementById("completion").before(outcome);
    history.scrollRestoration = "manual";
    scrollTo(0, 0);
  }
}
