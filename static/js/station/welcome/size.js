// The viewer matches a shape to a bank card, which gives the size of the screen's pixels.

import { say } from "../../tablet/phrases.js";
import { screenNow, view } from "../placing.js";
import { byId, pressed, show } from "../screens.js";
import { explain } from "./explaining.js";

export async function checkSize({ demands }, { send }) {
  const screen = show("size");
  const slider = screen.querySelector("input");
  const draw = () => {
    byId("card").style.width = `${slider.value}px`;
  };
  slider.oninput = draw;
  slider.onkeydown = ({ key }) => key === "Enter" && screen.querySelector(".primary").click();
  for (const button of screen.querySelectorAll("[data-by]"))
    button.onclick = () => {
      slider.stepUp(Number(button.dataset.by));
      draw();
    };
  draw();
  await pressed(screen.querySelector(".primary"));

  // A phone that is upright now will be turned for wide clips.
  const shown = screenNow();
  const isWide = demands.samples.some(({ width, height }) => width > height);
  if (isWide && shown.height > shown.width && matchMedia("(pointer: coarse)").matches)
    [shown.width, shown.height] = [shown.height, shown.width];
  const pixels = Math.min(3000, Math.max(50, slider.value * view().ratio));
  const welcome = await send("/size", { window: shown, card_pixels: pixels });
  if (welcome.distance_cm)
    await explain(say("distance", { distance: welcome.distance_cm }), say("distance_advice"));
  return welcome;
}
