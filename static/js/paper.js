// Typing a paper sheet without leaving the number keys.

const sheet = document.getElementById("sheet");
const boxes = [...(sheet?.querySelectorAll("input:enabled:not([type=hidden])") ?? [])];
const ROW = 10;
const MOVES = { " ": 1, ArrowRight: 1, ArrowLeft: -1, ArrowDown: ROW, ArrowUp: -ROW };

function move(from, by) {
  const box = boxes[boxes.indexOf(from) + by] ?? from;
  box.focus();
  box.select();
}

sheet?.addEventListener("keydown", (event) => {
  const by = event.key === "Backspace" && !event.target.value ? -1 : MOVES[event.key];
  if (!by) return;
  event.preventDefault();
  move(event.target, by);
});
sheet?.addEventListener("input", ({ target }) => {
  const highest = Number(sheet.dataset.highest);
  const valid = /^(0|[1-9]\d?)?$/.test(target.value) && Number(target.value) <= highest;
  target.setAttribute("aria-invalid", !valid);
  const mayGoOn = target.value !== "0" && Number(target.value) * 10 <= highest;
  if (valid && !mayGoOn && target !== boxes.at(-1)) move(target, 1);
});
if (boxes.length) move(boxes[0], 0);
