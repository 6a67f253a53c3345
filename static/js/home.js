// The method's menu says which one is chosen.

document.getElementById("methods").addEventListener("change", ({ target }) => {
  document.getElementById("chosen-method").textContent = target.value.toUpperCase();
});
