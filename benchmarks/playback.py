"""1080p25 cells on the display page, beside a bare video element that plays the same files."""

import os
from itertools import pairwise
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.figures import Figure, Lines
from benchmarks.footprint import memory_samples
from benchmarks.setting import bare_server
from tests.support.browser import Room, launch
from tests.support.clients import client_of, ok
from tests.support.experiment import Experiment

FULL_HD = {"width": 1920, "height": 1080}
# Timed apart from the product's own evidence: from one video's end to the next one's start.
WATCH = """() => {
  window.cells = [];
  document.addEventListener("playing", ({ target }) => {
    if (cells.at(-1)?.url !== target.src) cells.push({ url: target.src, start: performance.now() });
  }, true);
  document.addEventListener("ended", ({ target }) => {
    const dropped = target.getVideoPlaybackQuality().droppedVideoFrames;
    Object.assign(cells.at(-1), { end: performance.now(), dropped });
  }, true);
}"""
PLAY_BARE = """async () => {
  const video = document.querySelector("video");
  await new Promise((ready) => setTimeout(ready, 2000));
  await new Promise((ended) => { video.onended = ended; video.play() });
  return video.getVideoPlaybackQuality().droppedVideoFrames;
}"""


def _bare_drops(browser: Browser, port: int) -> int:
    page = browser.new_page(viewport=FULL_HD)
    page.goto(f"http://127.0.0.1:{port}/")
    dropped: int = page.evaluate(PLAY_BARE)
    page.close()
    return dropped


def measure(experiment: Experiment, folder: Path) -> Lines:
    with sync_playwright() as playwright, bare_server(folder) as port:
        browser = launch(playwright)
        room = Room(browser, experiment.server)
        display = room.display(experiment.code("display"), viewport=FULL_HD)
        display.evaluate(WATCH)
        display.wait_for_timeout(5000)
        with memory_samples(experiment.server.process.pid) as memory:
            experiment.start(0)
            while not display.evaluate("cells[4]?.end"):
                display.wait_for_timeout(2000)
        cells = display.evaluate("cells")
        ok(experiment.control("close"))
        http = client_of(
            experiment.server,
            cookies={each["name"]: each["value"] for each in display.context.cookies()},
        )
        room.close()
        bare = []
        for cell in cells:
            (folder / "cell.mp4").write_bytes(
                ok(http.get(cell["url"].removeprefix(room.url))).content
            )
            os.sync()
            bare.append(_bare_drops(browser, port))

    ours = [cell["dropped"] for cell in cells]
    gaps = [round(after["start"] - before["end"]) for before, after in pairwise(cells)]
    beside = f"of 914 a cell, {ours} against the bare element's {bare}"
    yield Figure(
        "dropped, against a bare element", sum(ours), "frames", "at most", sum(bare), beside
    )
    yield Figure("longest gap between cells", max(gaps), "ms", "under", 100, str(gaps))
    yield Figure("server memory", max(memory), "MB", "under", 300)
