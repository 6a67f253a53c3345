"""From a folder of phone clips with no references to ACR results. The votes are simulated."""

import re

import av
import pytest
from playwright.sync_api import expect

from tests.support.browser import LAPTOP, SMALL_SCREEN, give, showing, watch_cells
from tests.support.clients import NAME, PASSWORD, sheets_of
from tests.support.numbered import numbers_in, write_numbered

# Each clip's times in 1/600 s, its stored size and rotation, and the number of its first frame.
CLIPS = {
    "IMG_0012": ([0, 20, 40, 80, 100], (64, 48), -90, 10),
    "IMG_0013": ([0, 20, 41, 60, 80, 100, 160, 180], (96, 54), 0, 30),
    "IMG_0020": ([0, 10, 20, 30, 40, 50], (64, 48), 0, 50),
    "IMG_0107": ([0, 24, 48], (48, 96), 0, 70),
}
# What viewers must see of each: the size, the rate and the frames. Then the score that they give.
SHOWN = {
    "IMG_0012": ((48, 64), 30, [10, 11, 12, 12, 13, 14], 1),
    "IMG_0013": ((96, 54), 30, [30, 31, 32, 33, 34, 35, 35, 35, 36, 37], 4),
    "IMG_0020": ((64, 48), 60, [50, 51, 52, 53, 54, 55], 2),
    "IMG_0107": ((48, 96), 25, [70, 71, 72], 3),
}


def clip_in(video):
    """Tell from its pixels which clip a cell shows, between two slates of 0.2 s."""
    with av.open(str(video)) as container:
        stream = container.streams.video[0]
        size, rate = (stream.width, stream.height), round(stream.average_rate)
    seen = (size, rate, numbers_in(video)[rate // 5 : -rate // 5])
    (name,) = (name for name, shown in SHOWN.items() if shown[:3] == seen)
    return name


@pytest.mark.usefixtures("operator")
def test_phone_clips_are_rated_with_nothing_to_correct(room, tmp_path):
    files = [
        write_numbered(
            tmp_path / "DCIM" / f"{name}.MOV",
            times,
            "1/600",
            size=size,
            rotation=rotation,
            numbers=range(first, first + len(times)),
        )
        for name, (times, size, rotation, first) in CLIPS.items()
    ]
    operator = room.device("/sign-in", **LAPTOP)
    operator.get_by_label("Name").fill(NAME)
    operator.get_by_label("Password").fill(PASSWORD)
    operator.get_by_role("button", name="Sign in").click()
    operator.get_by_label("Name of the new experiment").fill("From the phones")
    operator.get_by_text("Method:").click()
    operator.locator('input[value="acr"]').check()
    operator.get_by_role("button", name="New experiment").click()
    expect(operator.get_by_text("They need no originals")).to_be_visible()
    operator.get_by_label("Choose files").set_input_files(files)
    expect(operator.get_by_text("4 sources and 4 stimuli")).to_be_visible()
    expect(operator.get_by_role("button", name="Make the plan")).to_be_enabled()
    expect(operator.locator("#problems, #relabelled, .banner.warn")).to_have_count(0)
    operator.get_by_role("button", name="Make the plan").click()
    expect(operator.get_by_text("plays for 0.1–0.3333 s, its own length")).to_be_visible()
    # Short slates and waiting for votes only make this test quick and sure.
    operator.get_by_text("Options", exact=True).click()
    operator.get_by_label("Between clips").fill("0.2")
    operator.get_by_label("Time to vote").fill("0.2")
    operator.get_by_label("Self-paced").check()
    operator.get_by_role("button", name="Make the plan again").click()
    expect(operator.get_by_text("The time to vote is 0.2 s")).to_be_visible()
    expect(operator.get_by_text("Every clip is rendered")).to_be_visible(timeout=120_000)
    assert "at 30 fps: frame 3 is shown twice; the rest are" in operator.content()

    operator.get_by_role("link", name="Set up the room").click()
    display = room.display(operator.locator("#display-code").inner_text(), **SMALL_SCREEN)
    watch_cells(display)
    screen, video = room.client_as(display), tmp_path / "cell.mp4"
    join_code = operator.locator("#join-code").inner_text().replace(" ", "")
    tablets = [room.tablet(join_code, quick_hands=True) for _ in range(2)]
    operator.get_by_role("link", name="Go to the run").click()
    operator.get_by_role("row", name="Session 1").get_by_role("button").click()
    for cell in range(1, 9):
        video.write_bytes(screen.get(showing(display, cell)).content)
        score = SHOWN[clip_in(video)][3]
        stands = f"waiting for votes on cell {cell}" if cell < 8 else "all cells shown"
        operator.get_by_role("heading", name=stands).wait_for()
        for viewer, tablet in enumerate(tablets):
            expect(tablet.locator("#number")).to_have_text(str(cell))
            give(tablet, cell, [score + viewer])
    expect(operator.get_by_text("none missing")).to_be_visible()
    assert not re.search("IMG_|as recorded", tablets[0].content() + display.content())
    operator.get_by_role("button", name="Close the run").click()
    operator.get_by_role("link", name="See the results").click()
    expect(operator.get_by_text("The 4 stimuli have a MOS from 1.50 to 4.50.")).to_be_visible()
    with operator.expect_download() as download:
        operator.get_by_role("link", name="Download the workbook").click()
    scores = sheets_of(download.value.path().read_bytes())["Scores"]
    assert {row["source"]: (row["n"], row["mos"]) for row in scores} == {
        name: (2, shown[3] + 0.5) for name, shown in SHOWN.items()
    }
