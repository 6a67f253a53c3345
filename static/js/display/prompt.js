// What the display says to the operator, while no viewer is watching it.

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

/** The button is dead until this is called, and while `act` is at work. */
export function onPress(act) {
  button.addEventListener("click", async () => {
    button.disabled = true;
    await act();
    button.disabled = false;
  });
  button.disabled = false;
  button.focus();
}
