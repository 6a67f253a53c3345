// Rows of grades, bands and steps are added, moved and removed here. Their order is all that the
// server reads, so their fields have no numbers in their names.

const rowsOf = (list) => [...list.querySelector("ol").children];
const scoresOf = (list) => [...list.querySelectorAll("[name=score]")];
const fieldOf = (row) => row.querySelector("input, select");

/** Give each row's controls their labels and keys, which depend on its place. */
export function numberRows(form) {
  for (const list of form.querySelectorAll("[data-list]")) {
    const rows = rowsOf(list);
    rows.forEach((row, index) => {
      for (const element of [row, ...row.querySelectorAll("*")]) {
        const { label, keyInRow } = element.dataset;
        if (label) element.setAttribute("aria-label", label.replace("#", index + 1));
        if (keyInRow) element.dataset.key = keyInRow.replace("#", index);
      }
      row.querySelector("[data-row=up]").disabled = index === 0;
      row.querySelector("[data-row=down]").disabled = index === rows.length - 1;
    });
    list.querySelector("[data-row=add]").disabled = rows.length >= Number(list.dataset.most);
  }
  const renumber = form.querySelector("[data-row=renumber]");
  if (renumber) {
    const scores = usualScores(form, scoresOf(form).length);
    renumber.textContent = `Number them from ${scores[0]} to ${scores.at(-1)}`;
    renumber.hidden = scoresOf(form).every(({ value }, index) => value === String(scores[index]));
  }
}

/** A comparison's scores lie evenly about 0. Others run down to 1, or to 0 if there are eleven. */
function usualScores(form, count) {
  const downFrom = (top, step) => Array.from({ length: count }, (_, index) => top - step * index);
  const { value: scoring } = form.elements.scoring;
  if (scoring === "forced choice") return downFrom(1 - count, -2);
  if (scoring !== "graded comparison") return downFrom(Math.min(count, 10), 1);
  return count % 2 ? downFrom((count - 1) / 2, 1) : downFrom(count - 1, 2);
}

/** A grade that moves takes its new place's score, as scores must stay in order. */
function swap(row, other, where) {
  other[where](row);
  const [own, others] = [...scoresOf(row), ...scoresOf(other)];
  if (own) [own.value, others.value] = [others.value, own.value];
}

/** Each action returns the controls that may take the focus, the best one first. */
const actions = {
  add({ list }) {
    const row = list.querySelector("template").content.firstElementChild.cloneNode(true);
    const last = Number.parseInt(scoresOf(list).at(-1)?.value, 10);
    list.querySelector("ol").append(row);
    if (Number.isNaN(last)) return [fieldOf(row)];
    scoresOf(row)[0].value = last - 1;
    return [row.querySelector("[name=words]")];
  },
  remove({ list, row }) {
    const neighbour = row.nextElementSibling ?? row.previousElementSibling;
    row.remove();
    return [neighbour?.querySelector("[data-row=remove]") ?? list.querySelector("[data-row=add]")];
  },
  up({ row, button }) {
    swap(row, row.previousElementSibling, "before");
    return [button, fieldOf(row)];
  },
  down({ row, button }) {
    swap(row, row.nextElementSibling, "after");
    return [button, fieldOf(row)];
  },
  renumber({ list, button }) {
    const fields = scoresOf(list);
    usualScores(button.form, fields.length).forEach((score, index) => {
      fields[index].value = score;
    });
    return fields;
  },
};

export function pressRowButton(button) {
  const { form } = button;
  const [list, row] = [button.closest("[data-list]"), button.closest("li")];
  const focusable = actions[button.dataset.row]({ list, row, button });
  form.dispatchEvent(new Event("input", { bubbles: true }));
  focusable.find((control) => !control.disabled)?.focus();
}
