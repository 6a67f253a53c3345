// Typing a paper sheet by keyboard. Nothing moves on by itself: a habit of pressing Tab, or a 1
// followed by a 0, would then put every later score in the wrong box.

const sheet = document.getElementById("sheet");
const boxes = [...(sheet?.querySelectorAll("input:enabled:not([type=hidden])") ?? [])];
const ROW = 5 * Number(sheet?.dataset.slots);
const MARKS = JSON.parse(sheet?.dataset.marks ?? "[]");
const MOVES = { Enter: 1, ArrowRight: 1, ArrowLeft: -1, ArrowDown: ROW, ArrowUp: -ROW };
if (!MARKS.some((mark) => mark.includes(" "))) MOVES[" "] = 1;

function move(from, by) {
  const box = boxes[boxes.indexOf(from) + by] ?? from;
  box.focus();
  box.select();
}

sheet?.addEventListener("keydown", (event) => {
  const saves = event.key === "Enter" && event.target === boxes.at(-1);
  if (saves || !MOVES[event.key]) return;
  event.preventDefault();
  move(event.target, MOVES[event.key]);
});
sheet?.addEventListener("input", ({ target }) => {
  const plain = target.value.trim().replace(/^\+/, "").replace("−", "-").toLowerCase();
  const valid = ["", ...MARKS].includes(plain);
  target.setAttribute("aria-invalid", !valid);
});
sheet?.addEventListener("htmx:before:request", (event) => {
  const empty = boxes.filter((box) => !box.value).length;
  if (empty && !confirm(`${empty} of ${boxes.length} boxes are empty. Save all the same?`))
    event.preventDefault();
});
if (boxes.length) move(boxes[0], 0);
