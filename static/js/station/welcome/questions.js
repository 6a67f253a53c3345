// The questionnaire. The server judges the answers, and the tab keeps them until it has.

import { say } from "../../tablet/phrases.js";
import { show } from "../screens.js";

function withDrafts(use) {
  try {
    return use(window.sessionStorage);
  } catch {
    return null;
  }
}

export async function askQuestions({ faults }, { send, address }) {
  const form = show("questions");
  const groups = [...form.querySelectorAll("fieldset")];
  const fields = groups.map((_, place) => form.elements[`answer-${place}`]);
  const answers = () => fields.map(({ value }) => value);
  const draftName = `evp.answers.${address}`;

  const draft = withDrafts((drafts) => JSON.parse(drafts.getItem(draftName))) ?? [];
  for (const [place, group] of groups.entries()) {
    if (draft[place]) fields[place].value = draft[place];
    group.querySelector(".fault").textContent = faults[place] ? say(faults[place]) : "";
  }
  groups[Object.keys(faults)[0]]?.querySelector("input, textarea").focus();
  form.oninput = () => withDrafts((drafts) => drafts.setItem(draftName, JSON.stringify(answers())));

  await new Promise((resolve) => {
    form.onsubmit = (event) => {
      event.preventDefault();
      resolve();
    };
  });
  const welcome = await send("/answers", { answers: answers() });
  if (welcome.step !== "questions") withDrafts((drafts) => drafts.removeItem(draftName));
  return welcome;
}
