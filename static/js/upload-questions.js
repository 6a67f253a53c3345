// Before an upload replaces a clip or discards the plan, the server asks. This takes the answer.

import { sendFile } from "./send-file.js";

const CANCEL = "Cancel";

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** Files that were dropped or chosen together. One answer can go for all of them. */
export class Batch {
  #remaining;
  #standingAnswers = new Map();

  constructor(count) {
    this.#remaining = count;
  }

  /** Send a file, and send it again with each answer that the server asks for. */
  async send(file, url, row) {
    this.#remaining -= 1;
    let outcome = await sendFile(file, url, row);
    while (outcome.answers) {
      const choices = [...Object.keys(outcome.answers), CANCEL];
      const answer =
        this.#standingAnswers.get(choices.join()) ??
        (await this.#ask(row, outcome.detail, choices));
      if (answer === CANCEL) return { remarks: ["It was not added."] };
      outcome = await sendFile(file, outcome.answers[answer], row);
    }
    return outcome;
  }

  async #ask(row, text, choices) {
    const question = element("div", "", "banner warn stack tight");
    const buttons = element("div", "", "inline");
    const forAll = Object.assign(element("input", ""), { type: "checkbox" });
    question.tabIndex = -1;
    question.append(element("p", text, "lines"), buttons);
    const answered = new Promise((resolve) => {
      for (const choice of choices) {
        const button = element("button", choice, choice === choices[0] ? "primary" : "");
        button.addEventListener("click", () => resolve(choice));
        buttons.append(button);
      }
    });
    if (this.#remaining) {
      const label = element("label", "Do the same for the other files", "check");
      label.prepend(forAll);
      buttons.append(label);
    }
    row.append(question);
    question.focus();
    const answer = await answered;
    question.remove();
    if (forAll.checked) this.#standingAnswers.set(choices.join(), answer);
    return answer;
  }
}
