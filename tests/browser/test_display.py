import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.axe import serious_faults
from tests.support.browser import freeze_at, pair, showing, start_display, watch_cells
from tests.support.clients import Tablet, ok
from tests.support.pictures import checkered_clips, grey_levels, worst_error_in_checks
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
        original = make_clip(folder / f"{source}.y4m", rate=10, frames=104, hue=90 * hue)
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
    display.wait_for_function(
        "() => played.at(-1)[0] === 'playing' && played.length > 2", polling=200
    )
    assert tablet.locator("#number").inner_text() == "1" or playing_at() >= 10.5
    display.locator("video.shown").evaluate("video => { video.playbackRate = 4 }")
    expect(tablet.locator("#number")).to_have_text("2")
    assert playing_at() >= 10.5
    (_, started, duration), *later = display.evaluate("played")
    assert duration == 36.5
    assert next(at for kind, at, _ in later if kind == "ended") - started > 36_000
    ok(experiment.control("close"))
    expect(display.locator("video.shown")).to_have_count(0)


@pytest.fixture(scope="module")
def checkered(clip_root):
    return checkered_clips(clip_root / "checkered", frames=12)


def test_one_video_pixel_is_one_device_pixel_on_the_slates_grey(
    scaled_browser, open_room, server, experiment, checkered
):
    room = open_room(server, scaled_browser)
    experiment.prepare(checkered)
    display = room.display(experiment.code("display"), viewport=None, no_viewport=True)
    watch_cells(display, hold=[1])
    experiment.start()
    showing(display, 1)
    freeze_at(display, 0.41)
    assert np.unique(grey_levels(display.screenshot())).tolist() == [128]
    freeze_at(display, 0.81)
    assert worst_error_in_checks(grey_levels(display.screenshot())) <= 2


def test_a_second_window_takes_over_and_the_first_says_so(room, prepared):
    first = room.display(prepared.code("display"))
    second = first.context.new_page()
    second.goto("/display")
    start_display(second)
    expect(first.get_by_text("started in another window")).to_be_visible()
    assert serious_faults(first) == []
    tablet = Tablet(prepared)
    prepared.start()
    expect(second.locator("video.shown")).to_be_visible()
    assert first.locator("video.shown").count() == 0
    assert tablet.state["run"]["state"] == "playing"


def test_pairing_and_starting_say_what_to_do_and_have_no_serious_fault(room, experiment):
    display = room.device("/display")
    pair(display, "AAAAAA")
    expect(display.get_by_role("alert")).to_contain_text("That code is wrong")
    assert serious_faults(display) == []
    pair(display, experiment.code("display"))
    expect(display.get_by_role("button", name="Start the display")).to_be_focused()
    assert serious_faults(display) == []
    display.keyboard.press("Enter")
    expect(display.locator("#prompt")).to_be_hidden()
    display.evaluate("document.exitFullscreen()")
    expect(display.get_by_role("button", name="Go to full screen")).to_be_focused()
    assert serious_faults(display) == []
