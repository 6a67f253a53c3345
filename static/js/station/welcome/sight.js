// The acuity and colour checks ask where a ring is open. Only the server knows the answers.

import { pauseBeforeRetry } from "../../server.js";
import { say } from "../../tablet/phrases.js";
import { byId, isSettling, show, waitFor } from "../screens.js";
import { explain } from "./explaining.js";

const KEYS = { ArrowUp: "up", ArrowDown: "down", ArrowLeft: "left", ArrowRight: "right" };

/** @returns {Promise<HTMLImageElement | null>} null if it did not arrive */
const fetchPicture = (src) =>
  new Promise((resolve) => {
    const image = Object.assign(new Image(), { src, alt: say("ring") });
    image.onload = () => resolve(image);
    image.onerror = () => resolve(null);
  });

function answer(screen) {
  return new Promise((resolve) => {
    const give = (direction) => {
      document.removeEventListener("keydown", onKey);
      resolve(direction || null);
    };
    function onKey(event) {
      if (!KEYS[event.key]) return;
      event.preventDefault();
      if (!event.repeat && !isSettling()) give(KEYS[event.key]);
    }
    document.addEventListener("keydown", onKey);
    for (const button of screen.querySelectorAll("button"))
      button.onclick = () => give(button.value);
  });
}

export async function checkSight({ step, pictures, tries, distance_cm: distance }, { send }) {
  const advice = `${say(`${step}_advice`, { distance })} ${say("not_clinical")}`;
  if (tries) await explain(say(`failed_${step}`), `${say("last_try")} ${advice}`, say("try_again"));
  else await explain(say(step), advice);

  const images = await waitFor(() => Promise.all(pictures.map(fetchPicture)));
  if (images.includes(null)) {
    await pauseBeforeRetry();
    return send("");
  }
  const screen = byId("sight");
  const chart = screen.querySelector(".chart");
  chart.classList.toggle("acuity", step === "acuity");
  const seen = [];
  for (const image of images) {
    // A ring is drawn in the screen's own pixels.
    if (step === "acuity") image.style.width = `${image.naturalWidth / window.devicePixelRatio}px`;
    chart.replaceChildren(image);
    const place = { number: seen.length + 1, count: images.length };
    screen.querySelector("[role=status]").textContent = say("cell_of", place);
    show("sight");
    seen.push(await answer(screen));
  }
  return send(`/sight/${step}`, { tries, seen });
}
