"""An operator, a display and nine tablets, from a new installation to the workbook."""

import random
import re
from collections import defaultdict
from statistics import mean, stdev

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.browser import LAPTOP, SMALL_SCREEN, give, let_go, showing, watch_cells
from tests.support.clients import sheets_of
from tests.support.shared import SHARED_DATA
from tests.support.video import decode, ffmpeg, make_clip

SOURCES = {"Bikes": "bikes.mp4", "Bunny": "bigbuckbunny.mp4", "Seeking": "Seeking_30_480_1050.mp4"}
# Each condition's CRF, and the score around which the panel votes on it.
CONDITIONS = {"x264_r1": (46, 1), "x264_r2": (32, 6), "anchor_r1": (42, 3), "anchor_r2": (22, 9)}
FRAMES, SLATE_FRAMES = 10, 13
CONTRARY_VIEWER = 8


def cut_clips(folder):
    for at, (source, public) in enumerate(SOURCES.items()):
        original = folder / f"{source}.y4m"
        if SHARED_DATA.is_dir():
            ffmpeg(
                "-ss",
                1,
                "-i",
                SHARED_DATA / "clips" / public,
                "-vf",
                "crop=320:180",
                "-frames:v",
                FRAMES,
                original,
            )
        else:
            make_clip(original, size="320x180", frames=FRAMES, hue=100 * at)
        for condition, (crf, _) in CONDITIONS.items():
            ffmpeg("-i", original, "-crf", crf, folder / f"{source}_{condition}.mp4")
    return sorted(folder.iterdir())


def stimuli_in(video, clips):
    """Which clips are A and B, told from the pixels of the video that the display is playing."""
    frames = decode(video)
    firsts = [frames[SLATE_FRAMES + place * (SLATE_FRAMES + FRAMES)] for place in (1, 2)]
    return [
        next(name for name, frame in clips.items() if np.array_equal(frame, first))
        for first in firsts
    ]


def test_nine_experts_from_clips_to_the_workbook(open_room, own_server, folder, tmp_path):
    files = cut_clips(folder)
    first_frames = {
        tuple(path.stem.split("_", 1)): decode(path)[0] for path in files if path.suffix == ".mp4"
    }
    room = open_room(own_server)
    operator = room.device(own_server.link, **LAPTOP)
    operator.get_by_label("Name").fill("operator")
    operator.get_by_label("Password").fill("correct horse")
    operator.get_by_role("button", name="Make the account").click()
    operator.get_by_label("Name of the new experiment").fill("x264 against the anchor")
    operator.get_by_role("button", name="New experiment").click()
    operator.wait_for_url("**/clips")
    operator.get_by_label("Choose files").set_input_files(files)
    expect(operator.get_by_text("3 sources and 12 stimuli")).to_be_visible()
    operator.get_by_role("button", name="Make the plan").click()
    operator.get_by_text("Options", exact=True).click()
    operator.get_by_label("Seed").fill("7")
    operator.get_by_label("Time to vote").fill("0.4")
    operator.get_by_role("button", name="Make the plan again").click()
    expect(operator.get_by_text("Seed 7.")).to_be_visible()
    expect(operator.get_by_text("Every clip is rendered")).to_be_visible(timeout=120_000)
    operator.get_by_role("link", name="Set up the room").click()

    received = []
    display = room.display(operator.locator("#display-code").inner_text(), **SMALL_SCREEN)
    join_code = operator.locator("#join-code").inner_text().replace(" ", "")
    tablets = [room.tablet(join_code, quick_hands=True) for _ in range(9)]
    for device in (display, tablets[0]):
        device.on("requestfinished", lambda request: received.append(request))
    assert tablets[0].evaluate("window.isSecureContext") is False
    expect(tablets[0].get_by_text("Severely annoying").first).to_be_visible()
    expect(operator.get_by_text("9 joined")).to_be_visible()
    operator.get_by_role("link", name="Go to the run").click()

    # Each cell waits for the operator's hand, however slow: the training's first, and then ten.
    watch_cells(display, hold=range(1, 12))
    screen, video = room.client_as(display), tmp_path / "cell.mp4"
    operator.get_by_role("button", name="Start training").click()
    showing(display, 1)
    operator.get_by_role("button", name="Pause after this cell").click()
    expect(operator.get_by_role("button", name="Pause after this cell")).to_have_count(0)
    let_go(display, speed=2)
    expect(tablets[0].locator("#number")).to_have_text("1")
    give(tablets[0], 1, (0, 0))
    operator.get_by_role("button", name="End the run").click()
    expect(tablets[0].get_by_text("Training is over")).to_be_visible()

    rng = random.Random(2095)
    taps, shown = {}, {}
    operator.get_by_role("button", name="Start session 1").click()
    for cell in range(1, 11):
        expect(operator.get_by_role("heading", name=f"cell {cell} of 10")).to_be_visible()
        address = showing(display, 1 + cell)
        if cell < 10:
            with operator.expect_response("**/pause"):
                operator.get_by_role("button", name="Pause after this cell").click()
        let_go(display, speed=2)
        video.write_bytes(screen.get(address).content)
        shown[cell] = stimuli_in(video, first_frames)
        for viewer, tablet in enumerate(tablets):
            expect(tablet.locator("#number")).to_have_text(str(cell))
            scores = [
                CONDITIONS[condition][1] + rng.choice((-1, 0, 1)) for _, condition in shown[cell]
            ]
            taps[viewer, cell] = (
                [10 - score for score in scores] if viewer == CONTRARY_VIEWER else scores
            )
            if (viewer, cell) != (3, 6):
                give(tablet, cell, taps[viewer, cell])
        if cell < 10:
            operator.get_by_role("heading", name=f"paused before cell {cell + 1}").wait_for()
            operator.get_by_role("button", name="Resume").click()

    expect(operator.get_by_role("heading", name="all cells shown")).to_be_visible()
    expect(operator.get_by_text("2 votes missing")).to_be_visible()
    tablets[3].get_by_role("button", name="Go to vote 6").tap()
    give(tablets[3], 6, taps[3, 6])
    taps[0, 5] = [max(0, score - 1) for score in taps[0, 5]]
    give(tablets[0], 5, taps[0, 5])
    expect(operator.get_by_text("none missing")).to_be_visible()
    for tablet in tablets:
        expect(tablet.locator("#link")).to_have_text("Connected")
    operator.get_by_role("button", name="Close the run").click()
    expect(tablets[8].get_by_role("heading", name="Thank you")).to_be_visible()
    operator.get_by_role("link", name="See the results").click()
    with operator.expect_download() as download:
        operator.get_by_role("link", name="Download the workbook").click()
    workbook = sheets_of(download.value.path().read_bytes())

    expected = defaultdict(list)
    for (viewer, cell), scores in taps.items():
        for stimulus, score in zip(shown[cell], scores, strict=True):
            if cell > 4 and viewer != CONTRARY_VIEWER:
                expected[stimulus].append(score)
    assert len(expected) == len(workbook["Scores"]) == 12
    for row in workbook["Scores"]:
        scores = expected[row["source"], row["condition"]]
        # t(0.975, 7) = 2.364624, from tables.
        assert (row["n"], row["mos"]) == (8, pytest.approx(mean(scores)))
        assert row["ci95"] == pytest.approx(2.364624 * stdev(scores) / 8**0.5, abs=1e-6)
    assert [row["viewer"] for row in workbook["Viewers"] if row["rejected"] == "yes"] == ["v09"]
    assert sum(row["scored"] == "yes" for row in workbook["Raw votes"]) == 9 * 12
    assert "training" in {row["left_out_because"] for row in workbook["Raw votes"]}

    told = [page.content() for page in (display, tablets[0])] + [
        request.url for request in received
    ]
    told += [
        each.response().text()
        for each in received
        if each.resource_type == "fetch" and each.response().status == 200
    ]
    assert len(told) > 100
    assert not re.search(
        "bikes|bunny|seeking|x264|anchor|stabilis|scored", " ".join(told), re.IGNORECASE
    )
