"""What goes wrong at the display is seen at the console, and the run goes on."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.support.browser import start_display
from tests.support.clients import Experiment, Tablet, ok, sign_in, vote
from tests.support.video import make_clip


def noisy_clips(folder, **made):
    for hue, name in enumerate(("A.y4m", "A_x.y4m", "B.y4m", "B_x.y4m")):
        make_clip(folder / name, size="320x180", hue=80 * hue, **made)
    return folder


def presentations(experiment):
    Tablet(experiment).send(vote(experiment.run, 1, 0, 5))
    return experiment.workbook()["Presentations"]


def test_a_display_reloaded_mid_cell_shows_that_cell_again(room, prepared):
    display, operator = room.display(prepared.code("display")), room.operator(prepared, "run")
    assert display.evaluate("window.isSecureContext") is False
    prepared.start()
    shown = "document.querySelector('video.shown')"
    first_address = display.wait_for_function(f"() => {shown}?.currentTime > 0 && {shown}.src")
    # The console names cell 2 once it is cued, when the display may still hold cell 1.
    display.wait_for_function(
        f"(first) => {shown}?.src !== first && {shown}?.currentTime > 0.5", arg=first_address
    )
    expect(operator.get_by_role("heading", name="cell 2 of 8")).to_be_visible()
    address = display.locator("video.shown").get_attribute("src")
    display.reload()
    start_display(display)
    expect(operator.get_by_text("Cell 2 was cut short")).to_be_visible()
    operator.get_by_role("button", name="Resume").click()
    expect(display.locator("video.shown")).to_have_attribute("src", address)
    expect(operator.get_by_role("heading", name="cell 3 of 8")).to_be_visible()
    first, cut, again = presentations(prepared)[:3]
    assert [(row["cell"], row["state"]) for row in (first, cut, again)] == [
        (1, "ended"),
        (2, "interrupted"),
        (2, "ended"),
    ]
    assert again["frames_shown"] + again["frames_dropped"] == 200
    assert again["left_full_screen"] == again["hidden"] == again["not_one_to_one"] == "no"


def test_a_throttled_display_stalls_and_the_console_offers_to_show_the_cell_again(
    room, experiment, folder
):
    experiment.prepare(noisy_clips(folder, frames=50), vote_s=1)
    display = room.device("/display/pair")
    devtools = display.context.new_cdp_session(display)
    devtools.send("Network.enable")

    def limit_to(bytes_a_second):
        link = {
            "offline": False,
            "latency": 0,
            "uploadThroughput": -1,
            "downloadThroughput": bytes_a_second,
        }
        devtools.send("Network.emulateNetworkConditions", link)

    # These clips take about 1.3 MB a second.
    limit_to(600_000)
    display.get_by_label("Code").fill(experiment.code("display"))
    display.get_by_role("button", name="Pair").click()
    start_display(display)
    experiment.start()
    ok(experiment.control("pause"))
    operator = room.operator(experiment, "run")
    expect(operator.get_by_role("alert")).to_contain_text("stalled", timeout=40_000)
    limit_to(-1)
    expect(operator.get_by_role("heading", name="paused before cell 2")).to_be_visible()
    expect(display.locator("video.shown")).to_have_count(0)
    display.wait_for_timeout(500)
    (stalled,) = presentations(experiment)
    assert stalled["stalls"] >= 1
    assert stalled["stalled_ms"] == pytest.approx(stalled["played_ms"] - 8560, abs=100)
    operator.get_by_role("button", name="Show cell 1 again").click()
    expect(operator.get_by_role("heading", name="cell 1 of")).to_be_visible()


def test_leaving_full_screen_and_cropping_are_flagged(room, experiment, folder):
    prepared = experiment.prepare(noisy_clips(folder))
    display = room.display(prepared.code("display"), viewport={"width": 300, "height": 500})
    operator = room.operator(prepared, "run")
    expect(operator.get_by_text("would be cropped").first).to_be_visible()
    prepared.start()
    expect(operator.get_by_role("alert").first).to_contain_text("cropped or scaled")
    display.evaluate("document.exitFullscreen()")
    expect(operator.get_by_role("alert").last).to_contain_text("not in full screen")
    assert display.locator("#prompt").is_hidden()


def test_a_run_goes_on_after_the_server_is_killed_mid_cell(open_room, own_server, ladder):
    experiment = Experiment(own_server, sign_in(own_server)).prepare(ladder, vote_s=1)
    room = open_room(own_server)
    display, tablet = room.display(experiment.code("display")), room.tablet(experiment.code("join"))
    operator = room.operator(experiment, "run")
    experiment.start(0)
    expect(tablet.locator("#number")).to_have_text("2")
    own_server.kill()
    expect(tablet.locator("#link")).to_have_text("No connection")
    expect(operator.get_by_text("The server does not answer")).to_be_visible()
    display.wait_for_function("() => document.querySelector('video.shown').ended")
    own_server.start()
    expect(operator.get_by_role("heading", name="all cells shown")).to_be_visible(timeout=40_000)
    expect(tablet.locator("#number")).to_have_text("5")
    assert [(row["cell"], row["state"]) for row in presentations(experiment)] == [
        (cell, "ended") for cell in range(1, 6)
    ]


@pytest.mark.parametrize("pixels", ["yuv420p", "yuv420p10le"])
def test_the_display_check_measures_and_says_what_to_change(room, experiment, folder, pixels):
    experiment.prepare(noisy_clips(folder, frames=20, pixels=pixels), vote_s=0.5)
    ok(experiment.post("room/conditions", width_px=1280, height_px=720))
    room.display(experiment.code("display"))
    operator = room.operator(experiment, "room/check")
    operator.get_by_role("button", name="Check the display").click()
    expect(operator.get_by_role("button", name="Check again")).to_be_visible(timeout=40_000)
    for check in ("Decoder", "Throughput", "Full screen", "One video pixel", "Decoded frames"):
        expect(operator.get_by_role("row", name=check)).to_contain_text("Passed")
    # Headless Chromium draws at 60 Hz, and the clips have 25 frames a second.
    expect(operator.get_by_role("row", name="Refresh rate")).to_contain_text(
        "Set the display to 50 Hz or 100 Hz"
    )


def test_the_room_is_recorded_as_it_is_typed_and_patterns_reach_the_screen(room, experiment):
    display = room.display(experiment.code("display"))
    operator = room.operator(experiment, "room/conditions")
    for label, value in (
        ("Diagonal", "65"),
        ("Native width", "3840"),
        ("Native height", "2160"),
        ("Furthest seat", "2"),
    ):
        operator.get_by_label(label).fill(value)
        operator.keyboard.press("Tab")
    expect(operator.get_by_role("row", name="design viewing distance")).to_contain_text(
        "at 2 m; the design distance is 1.29 m"
    )
    operator.get_by_role("button", name="One-pixel grid").click()
    display.wait_for_function("() => document.querySelector('video.shown')?.currentTime > 0.2")
    screen = np.array(Image.open(io.BytesIO(display.screenshot())).convert("L"), dtype=int)
    assert (
        np.abs(screen - 255 * (1 - np.indices((720, 1280)).sum(axis=0) % 2))[1:-1, 1:-1].max() <= 2
    )
    operator.get_by_role("button", name="Grey", exact=True).click()
    expect(display.locator("video.shown")).to_have_count(0)
