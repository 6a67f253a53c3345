// The operator types in a paper sheet by keyboard. The focus never advances by itself: a habit of
// pressing Tab, or a 1 followed by a 0, would then put every later score in the wrong box.

const sheet = document.getElementById("sheet");
const boxes = [...(sheet?.querySelectorAll("input:enabled:not([type=hidden])") ?? [])];
const BOXES_PER_ROW = 5 * Number(sheet?.dataset.slots);
const MARKS = JSON.parse(sheet?.dataset.marks ?? "[]");
/** A continuous scale has ends in place of marks. */
const ENDS = JSON.parse(sheet?.dataset.ends ?? "null");
const OFFSET_BY_KEY = {
  Enter: 1,
  ArrowRight: 1,
  ArrowLeft: -1,
  ArrowDown: BOXES_PER_ROW,
  ArrowUp: -BOXES_PER_ROW,
};
if (!MARKS.some((mark) => mark.includes(" "))) OFFSET_BY_KEY[" "] = 1;

/** This follows app/lab/votes/marks.py, by which "07" and "7.0" are "7". */
function isEmptyOrOnScale(typed) {
  const text = typed.normalize("NFKC").trim().replaceAll("−", "-").toLowerCase();
  if (!text) return true;
  if (ENDS) {
    const score = Number(text.replace(",", "."));
    return /^[+-]?(\d+[.,]?\d*|[.,]\d+)$/.test(text) && score >= ENDS[0] && score <= ENDS[1];
  }
  const number = text.match(/^([+-]?\d{1,9})(?:[.,]0{0,2})?$/);
  return MARKS.includes(number ? String(Number(number[1])) : text);
}

function moveFocus(from, offset) {
  const box = boxes[boxes.indexOf(from) + offset] ?? from;
  box.focus();
  box.select();
}

sheet?.addEventListener("keydown", (event) => {
  const saves = event.key === "Enter" && event.target === boxes.at(-1);
  if (saves || !OFFSET_BY_KEY[event.key]) return;
  event.preventDefault();
  moveFocus(event.target, OFFSET_BY_KEY[event.key]);
});
sheet?.addEventListener("input", ({ target }) => {
  target.setAttribute("aria-invalid", !isEmptyOrOnScale(target.value));
});
sheet?.addEventListener("htmx:before:request", (event) => {
  const emptyCount = boxes.filter((box) => !box.value).length;
  if (emptyCount && !confirm(`${emptyCount} of ${boxes.length} boxes are empty. Save anyway?`))
    event.preventDefault();
});
if (boxes.length) moveFocus(boxes[0], 0);
