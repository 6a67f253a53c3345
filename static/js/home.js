// The label of the method menu names the chosen method.

document.getElementById("methods").addEventListener("change", ({ target }) => {
  document.getElementById("chosen-method").textContent = target.value.toUpperCase();
});
