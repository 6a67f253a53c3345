// The tablet's page is laid out at a real device's size, and then scaled to fit beside the form.

const SIZES = { landscape: [960, 600], portrait: [600, 960], phone: [390, 720] };
const MOST_HEIGHT = 460;
const preview = document.getElementById("preview");

export function fitDevice() {
  const frame = preview.querySelector("iframe");
  if (!frame) return;
  const [width, height] = SIZES[document.getElementById("tablet-shape").value];
  const scale = Math.min(frame.parentElement.clientWidth / width, MOST_HEIGHT / height);
  Object.assign(frame, { width, height });
  frame.parentElement.style.setProperty("--scale", scale);
  frame.parentElement.style.setProperty("--width", `${width}px`);
  frame.parentElement.style.setProperty("--height", `${height}px`);
  // The page in the frame, tablet/preview.js, watches this.
  frame.dataset.page = document.getElementById("tablet-page").value;
}

preview.addEventListener("change", fitDevice);
new ResizeObserver(() => requestAnimationFrame(fitDevice)).observe(preview);
