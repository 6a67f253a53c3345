// The display shows this prompt to the operator, while no viewer is watching.

const prompt = document.getElementById("prompt");
const button = document.getElementById("start");

export function ask(message, advice, action) {
  document.getElementById("message").textContent = message;
  document.getElementById("advice").textContent = advice;
  button.textContent = action;
  prompt.hidden = false;
  button.focus();
}

export function dismiss() {
  prompt.hidden = true;
}

/** Enable the button, and run `handler` on each press. It is disabled while that runs. */
export function onPress(handler) {
  button.addEventListener("click", async () => {
    button.disabled = true;
    await handler();
    button.disabled = false;
  });
  button.disabled = false;
  button.focus();
}
