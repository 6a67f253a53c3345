// This looks after what is typed in a form that has an id and the attribute `data-edits`.
//
// - Nothing typed is dropped without a word, by leaving, by another button or by a refresh.
// - A request that carries the form says in `was` which fields were edited, and from what. The
//   server saves only those (app/web/forms.py), and answers 204 when it has.
//
// A field inside `data-no-edit` is not watched. A control with `data-discards="ID"` asks first,
// and then drops the edits of that form.

import {
  fieldsOf,
  isEdited,
  labelOf,
  savedTextOf,
  setSavedText,
  setText,
  textOf,
} from "./fields.js";

const UNSAVED = "What you typed on this page is not saved, and will be lost.";
const notices = document.getElementById("notices");

/** This counts the saves, so that a refresh which began before one can be recognised. */
let saveCount = 0;
let isLeaving = false;
/** This is the request that a notice of a conflict is about. */
let refused = null;

const watchedForms = () => [...document.querySelectorAll("form[data-edits]")];
const editsOf = (form) => [...fieldsOf(form)].filter(([, field]) => isEdited(field));
const hasUnsavedEdits = () => watchedForms().some((form) => editsOf(form).length > 0);
const discardedBy = ({ sourceElement }) => document.getElementById(sourceElement.dataset.discards);

function showNotice(templateId, detail = "") {
  const notice = document.getElementById(templateId).content.cloneNode(true);
  notice.querySelector(".lines")?.append(detail);
  if (notices.textContent !== notice.textContent) notices.replaceChildren(notice);
}

function formCarriedBy({ request, sourceElement }) {
  const included = sourceElement.getAttribute("hx-include");
  return watchedForms().find((form) => form === request.form || `#${form.id}` === included);
}

document.addEventListener("htmx:config:request", ({ detail: { ctx } }) => {
  const form = formCarriedBy(ctx);
  if (form)
    ctx.edits = editsOf(form).map(([name, field]) => ({ name, field, text: textOf(field) }));
  const discarded = discardedBy(ctx);
  if (discarded && editsOf(discarded).length > 0)
    ctx.confirm = `${UNSAVED} ${ctx.confirm ?? "Continue?"}`;
});

// A request may have waited for an earlier one, which has changed what is saved.
document.addEventListener("htmx:before:request", ({ detail: { ctx } }) => {
  ctx.saveCount = saveCount;
  if (!ctx.edits) return;
  const was = ctx.edits.map(({ name, field }) => [name, savedTextOf(field)]);
  ctx.request.body.set("was", JSON.stringify(Object.fromEntries(was)));
});

document.addEventListener("htmx:after:request", (event) => {
  const { ctx } = event.detail;
  if (ctx.hx.redirect?.startsWith("/sign-in")) {
    if (!hasUnsavedEdits()) return;
    event.preventDefault();
    showNotice("signed-out");
    return;
  }
  if (ctx.response.status === 409 && ctx.edits) refused = ctx;
  if (ctx.response.status === 204) {
    for (const { field, text } of ctx.edits ?? []) setSavedText(field, text);
    if (ctx.edits) saveCount += 1;
    discardedBy(ctx)?.reset();
  }
  if (!ctx.hx.redirect || !hasUnsavedEdits()) return;
  isLeaving = confirm(`That is done, and another page follows. ${UNSAVED} Leave this page?`);
  if (!isLeaving) {
    event.preventDefault();
    ctx.hx = { trigger: "changed" };
  }
});

// A refresh brings the saved text of every field, but for those that are being edited.
document.addEventListener("htmx:before:swap", ({ detail: { ctx } }) => {
  if (ctx.sourceElement.id !== "page" || ctx.response.status !== 200) return;
  const isStale = ctx.saveCount !== saveCount;
  ctx.held = watchedForms().map((form) => {
    const fields = isStale ? [...fieldsOf(form)] : editsOf(form);
    const stateOf = (field) => [textOf(field), savedTextOf(field), labelOf(field)];
    return [form.id, new Map(fields.map(([name, field]) => [name, stateOf(field)]))];
  });
});

document.addEventListener("htmx:after:swap", ({ detail: { ctx } }) => {
  const lost = [];
  for (const [id, held] of ctx.held ?? []) {
    const form = document.getElementById(id);
    const fields = form ? fieldsOf(form) : new Map();
    for (const [name, field] of fields) {
      const fresh = savedTextOf(field);
      const [text, saved] = held.get(name) ?? [fresh, fresh];
      if (text !== fresh) setSavedText(field, saved);
      setText(field, text);
    }
    for (const [name, [text, saved, label]] of held)
      if (!fields.has(name) && text !== saved) lost.push(`${label}: ${text}`);
  }
  if (lost.length > 0) showNotice("edits-lost", lost.join("\n"));
});

// The operator settles a conflict with one of the two buttons of its notice.
notices.addEventListener("click", ({ target }) => {
  if (!target.dataset.keep) return;
  const form = formCarriedBy(refused);
  const fields = fieldsOf(form);
  for (const [name, saved] of Object.entries(JSON.parse(target.parentElement.dataset.saved))) {
    if (!fields.has(name)) continue;
    setSavedText(fields.get(name), saved);
    if (target.dataset.keep === "saved") setText(fields.get(name), saved);
  }
  notices.replaceChildren();
  if (target.dataset.keep === "saved") return;
  const pressed = refused.sourceElement;
  if (pressed !== form && pressed.isConnected) pressed.click();
  else form.requestSubmit();
});

window.addEventListener("beforeunload", (event) => {
  if (!isLeaving && hasUnsavedEdits()) event.preventDefault();
});
window.addEventListener("pageshow", () => {
  isLeaving = false;
});
