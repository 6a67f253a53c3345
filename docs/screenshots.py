"""Makes the pictures in docs/images from the demo: `python -m docs.screenshots [DEMO_DATA]`.

Building the demo takes minutes. The data folder of one that has been built, but not run, spares
that; a copy of it is used. The display and the votes in these pictures are simulated.
"""

import io
import random
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Page, sync_playwright

from tests.support.browser import Room, give, launch
from tests.support.clients import Display, Tablet, client_of, ok, vote
from tests.support.demo import demo_experiments
from tests.support.experiment import Experiment
from tests.support.server import Server, wait_for

IMAGES = Path(__file__).parent / "images"
_PIXEL_RATIO = 1.5
_EXACT_COLOURS = 24
_VIEWERS, _CELL_SHOWN = 9, 11
_NOTE = """(element, [text, side]) => {
  const box = element.getBoundingClientRect();
  const note = document.createElement("div");
  note.textContent = { left: `${text} →`, right: `← ${text}`, below: `${text} ↑` }[side];
  note.style.cssText = `position: absolute; padding: 3px 12px; border-radius: 99px;
    background: #6b3fc4; color: #fff; font-size: 14px; font-weight: 600; white-space: nowrap`;
  document.body.append(note);
  const { width, height } = note.getBoundingClientRect();
  const middle = box.top + (box.height - height) / 2;
  const [left, top] = {
    left: [box.left - width - 12, middle],
    right: [box.right + 12, middle],
    below: [box.right - width, box.bottom + 10],
  }[side];
  Object.assign(note.style, { left: `${left + scrollX}px`, top: `${top + scrollY}px` });
}"""


def annotate(page: Page, selector: str, text: str, side: str) -> None:
    page.evaluate("document.fonts.ready")
    page.locator(selector).first.evaluate(_NOTE, [text, side])


def in_256_colours(picture: Image.Image) -> Image.Image:
    """The commonest colours are the page's own, and are kept exactly."""
    rest = 256 - _EXACT_COLOURS
    reduced = picture.quantize(rest, Image.Quantize.MAXCOVERAGE, kmeans=3)
    pixels, indices = np.array(picture), np.array(reduced)
    palette = reduced.getpalette()[: 3 * rest]
    for _, colour in sorted(picture.getcolors(2**24), reverse=True)[:_EXACT_COLOURS]:
        indices[(pixels == colour).all(axis=2)] = len(palette) // 3
        palette += colour
    small = Image.fromarray(indices)
    small.putpalette(palette)
    return small


def save(page: Page, name: str, down_to: str | None = None) -> None:
    """The window, or the page as far as one element."""
    page.evaluate("document.fonts.ready")
    page.wait_for_function(
        "() => [...document.querySelectorAll('img:not(.chart)')].every((each) => each.complete)"
    )
    clip = None
    if down_to:
        box = page.locator(down_to).first.bounding_box()
        width = page.viewport_size["width"]
        clip = {"x": 0, "y": 0, "width": width, "height": box["y"] + box["height"] + 14}
    picture = Image.open(io.BytesIO(page.screenshot(full_page=bool(clip), clip=clip)))
    in_256_colours(picture.convert("RGB")).save(IMAGES / name, optimize=True)
    print(f"{name}: {(IMAGES / name).stat().st_size // 1000} kB")


def show_preparation(room: Room, ready: Experiment) -> None:
    page = room.operator(ready, "clips", device_scale_factor=_PIXEL_RATIO)
    annotate(page, "#correct", "Labels come from file names, and can be corrected", "left")
    save(page, "clips.png", "#grid")

    page.goto(f"{ready.base}/plan")
    annotate(page, ".length", "Each session against its limit", "left")
    annotate(page, ".strip li:last-child", "Click a cell to play it", "right")
    save(page, "plan.png", "section:has(.strip) >> nth=1")


def show_run(room: Room, ready: Experiment) -> None:
    ok(ready.post("name", name="Example: x264 against x265, with simulated votes"))
    display, rng = Display(ready), random.Random(2095)
    tablet = room.tablet(ready.code("join"), device_scale_factor=_PIXEL_RATIO)
    others = [Tablet(ready) for _ in range(_VIEWERS - 1)]
    run = ready.start()
    for cell in range(1, _CELL_SHOWN + 1):
        ok(display.report("playing"))
        give(tablet, cell, (8, 5))
        for other in others:
            voting = 0.5 if cell == _CELL_SHOWN else 0.98
            slots = [slot for slot in (0, 1) if rng.random() < voting]
            other.send(*(vote(run, cell, slot, rng.randint(0, 10)) for slot in slots))
        if cell < _CELL_SHOWN:
            display.play(1, frames_shown=913, played_ms=36_500)
    tablet.get_by_text("saved").nth(1).wait_for()
    annotate(tablet, "#overview > :last-child", "Simulated votes", "below")
    save(tablet, "tablet.png")

    def all_are_connected() -> bool:
        # Asking for its state is how a device shows that it is there.
        return all(device.state for device in (display, *others)) and all(
            viewer["connected"] for viewer in ready.script.items(f"{ready.path}/viewers")
        )

    wait_for(all_are_connected)
    ready.wait_for_display()
    page = room.operator(ready, "run", device_scale_factor=_PIXEL_RATIO)
    annotate(page, "#votes h2", "Who has voted, never what. These votes are simulated", "right")
    save(page, "run.png", "main > :last-child")


def show_results(room: Room, simulated: Experiment) -> None:
    page = room.operator(simulated, "results", device_scale_factor=_PIXEL_RATIO)
    save(page, "results.png", "#ranking")


def main(built: Path | None) -> None:
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        if built:
            shutil.copytree(built, Path(folder, "data"))
        with Server(Path(folder), command="demo") as server:
            http = client_of(server)
            ok(http.get(server.link))
            simulated, ready = demo_experiments(server, http)
            room = Room(launch(playwright), server)
            show_results(room, simulated)
            show_preparation(room, ready.rendered())
            show_run(room, ready)
            room.close()


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None)
