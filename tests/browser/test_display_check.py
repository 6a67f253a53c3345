"""The display check and the test patterns, from the operator's pages to the screen."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.clients import ok
from tests.support.pictures import grey_levels, noisy_clips


@pytest.mark.parametrize("pixels", ["yuv420p", "yuv420p10le"])
def test_the_display_check_measures_and_says_what_to_change(room, experiment, folder, pixels):
    experiment.prepare(noisy_clips(folder, pixels=pixels), gap_s=0.2, vote_s=0.2)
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
    screen = grey_levels(display.screenshot())
    assert (
        np.abs(screen - 255 * (1 - np.indices((720, 1280)).sum(axis=0) % 2))[1:-1, 1:-1].max() <= 2
    )
    operator.get_by_role("button", name="Grey", exact=True).click()
    expect(display.locator("video.shown")).to_have_count(0)
