import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.support.browser import launch, start_display
from tests.support.clients import Tablet, ok
from tests.support.video import ffmpeg, make_clip

RECORD_PLAYBACK = """() => {
  window.played = [];
  for (const type of ["playing", "ended"]) {
    const note = ({ target }) => played.push([type, performance.now(), target.duration]);
    document.addEventListener(type, note, true);
  }
}"""


def test_a_true_cell_lasts_36_5_seconds_and_the_next_follows_it(room, experiment, folder):
    for hue, source in enumerate(("Harbour", "Orchard")):
        original = make_clip(folder / f"{source}.y4m", rate=50, frames=520, hue=90 * hue)
        for system in ("hevc", "vvc"):
            ffmpeg("-i", original, folder / f"{source}_{system}_r1.mp4")
    experiment.prepare(folder)
    assert "Deviation" not in experiment.text("plan")
    display, tablet = room.display(experiment.code("display")), room.tablet(experiment.code("join"))
    display.evaluate(RECORD_PLAYBACK)
    experiment.start()

    def playing_at():
        return display.locator("video.shown").evaluate("video => video.currentTime")

    expect(tablet.locator("#number")).to_have_text("1", timeout=30_000)
    assert playing_at() >= 10.5
    expect(tablet.get_by_text("Tap a score")).to_be_visible(timeout=40_000)
    assert playing_at() >= 31.5
    expect(tablet.locator("#number")).to_have_text("2", timeout=40_000)
    assert playing_at() >= 10.5
    (_, started, duration), *later = display.evaluate("played")
    assert duration == 36.5
    assert next(at for kind, at, _ in later if kind == "ended") - started > 36_000
    ok(experiment.control("close"))
    expect(display.locator("video.shown")).to_have_count(0)


@pytest.fixture(params=[1, 1.25, 1.5, 2])
def scaled_browser(playwright, request):
    """Scaled as a desktop scales it. Playwright's emulation would lay out in CSS pixels."""
    browser = launch(playwright, f"--force-device-scale-factor={request.param}")
    yield browser
    browser.close()


def test_one_video_pixel_is_one_device_pixel_on_the_slates_grey(
    scaled_browser, open_room, server, experiment, folder
):
    room = open_room(server, scaled_browser)
    checks = r"geq=lum=if(mod(X+Y\,2)\,235\,16):cb=128:cr=128"
    for name in ("A.y4m", "A_x.y4m", "B.y4m", "B_x.y4m"):
        make_clip(folder / name, size="202x114", frames=75, filters=checks)
    experiment.prepare(folder)
    display = room.display(experiment.code("display"), viewport=None, no_viewport=True)
    experiment.start()

    def frozen_at(seconds):
        display.locator("video.shown").evaluate(
            """(video, seconds) => new Promise((done) => {
                 video.pause(); video.requestVideoFrameCallback(done);
                 video.currentTime = seconds })""",
            seconds,
        )
        return np.array(Image.open(io.BytesIO(display.screenshot())).convert("L"), dtype=int)

    display.wait_for_timeout(800)
    assert np.unique(frozen_at(0.1)).tolist() == [128]
    screen = frozen_at(1.5)
    rows, columns = np.nonzero(screen != 128)
    picture = screen[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    assert np.abs(picture - 255 * (np.indices((114, 202)).sum(axis=0) % 2)).max() <= 2


def test_a_second_window_takes_over_and_the_first_says_so(room, prepared):
    first = room.display(prepared.code("display"))
    second = first.context.new_page()
    second.goto("/display")
    start_display(second)
    expect(first.get_by_text("started in another window")).to_be_visible()
    tablet = Tablet(prepared)
    prepared.start()
    expect(second.locator("video.shown")).to_be_visible()
    assert first.locator("video.shown").count() == 0
    assert tablet.state["run"]["state"] == "playing"
