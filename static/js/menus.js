// A menu is a details element. It closes on Escape, and when the pointer or focus goes elsewhere.

const openMenus = () => document.querySelectorAll(".menu[open]");

for (const type of ["pointerdown", "focusin"]) {
  document.addEventListener(type, ({ target }) => {
    // A click on a menu's own text focuses the region that contains the menu.
    if (type === "focusin" && target.tabIndex < 0) return;
    for (const menu of openMenus()) menu.open = menu.contains(target);
  });
}
document.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  for (const menu of openMenus()) {
    if (menu.contains(document.activeElement)) menu.querySelector("summary").focus();
    menu.open = false;
  }
});
