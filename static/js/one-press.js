// A double click acts once. Left alone, htmx queues a second press behind the first, and sends it.

// A button with `data-row` only edits a list on the page, and is meant to be pressed in a row.
const CONTROLS = `button:not([data-row]), a[href], [type=checkbox][hx-post],
  label:has([type=checkbox][hx-post])`;

// The second click may land on another control, which the first has brought under the pointer.
document.addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !event.target.closest(CONTROLS)) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);

// A slower second press, or one by a key, is dropped until the page shows what the first has done.
const unanswered = new Set();
const awaitingRefresh = new Set();

document.addEventListener("htmx:config:request", (event) => {
  const { ctx } = event.detail;
  const { method, action, body } = ctx.request;
  if (method === "GET" || !["click", "submit"].includes(ctx.sourceEvent.type)) return;
  ctx.press = JSON.stringify([action, ...body]);
  if (unanswered.has(ctx.press) || awaitingRefresh.has(ctx.press)) event.preventDefault();
});

document.addEventListener("htmx:before:request", ({ detail: { ctx } }) => {
  if (ctx.press) unanswered.add(ctx.press);
});

document.addEventListener("htmx:finally:request", ({ detail: { ctx } }) => {
  if (ctx.sourceElement.id === "page") awaitingRefresh.clear();
  // htmx keeps its indicators while another page is on its way.
  if (!ctx.press || ctx.keepIndicators) return;
  unanswered.delete(ctx.press);
  if (ctx.hx?.trigger && ctx.response.status < 400) awaitingRefresh.add(ctx.press);
});

// The browser's Back button may bring this page back as it was left.
window.addEventListener("pageshow", ({ persisted }) => {
  if (persisted) unanswered.clear();
});
