"""Each formal method from a new experiment to its workbook. Viewers go by the display's pixels."""

import re
from statistics import mean

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.browser import (
    LAPTOP,
    PHONE,
    SMALL_SCREEN,
    give,
    leave_charts_out,
    showing,
    watch_cells,
)
from tests.support.clients import NAME, PASSWORD, sheets_of
from tests.support.video import decode, ffmpeg, make_clip

SOURCES = ("Dunes", "Forest")
GRADE = {"hevc_r1": 1, "vvc_r1": 3, "reference": 4}
FRAMES, GAP_FRAMES, VOTE_FRAMES = 6, 5, 5


def judged(seen, viewer):
    return GRADE[seen[-1]] + viewer


def compared(seen, viewer):
    return (2 + viewer) * int(np.sign(GRADE[seen[1]] - GRADE[seen[0]]))


def chosen(seen, _):
    return 1 if GRADE[seen[1]] > GRADE[seen[0]] else -1


# What a cell shows, how a simulated viewer votes, a grade's wording, and the number of cells.
METHODS = {
    "acr": (r"\w+_r1", judged, "Excellent", 8),
    "acr-hr": (r"\w+", judged, "Excellent", 10),
    "dcr": (r"reference \w+_r1", judged, "Very annoying", 8),
    "dcr-11": (r"reference \w+_r1", judged, "Severely annoying", 8),
    "ccr": (r"\w+_r1 \w+_r1", compared, "Much better", 6),
    "pc": (r"\w+_r1 \w+_r1", chosen, "The second was better", 6),
}


@pytest.fixture(scope="module")
def clips(clip_root):
    """Each file's frames."""
    folder = clip_root / "methods"
    for hue, source in enumerate(SOURCES):
        original = make_clip(folder / f"{source}.y4m", frames=FRAMES, hue=120 * hue)
        for condition, crf in (("hevc_r1", 42), ("vvc_r1", 28)):
            ffmpeg("-i", original, "-crf", crf, folder / f"{source}_{condition}.mp4")
    return {path: decode(path) for path in folder.iterdir()}


def conditions_in(video, clips):
    """Every frame is of a slate, or of a clip that is there whole and unchanged."""
    frames, seen = decode(video), []
    for at in range(GAP_FRAMES, len(frames) - VOTE_FRAMES, GAP_FRAMES + FRAMES):
        (path,) = (p for p, own in clips.items() if np.array_equal(own, frames[at : at + FRAMES]))
        seen.append(path.stem.partition("_")[2] or "reference")
    assert len(frames) == len(seen) * (GAP_FRAMES + FRAMES) + VOTE_FRAMES
    return seen


def plan(operator, method, clips):
    operator.get_by_label("Name of the new experiment").fill(f"By {method}")
    operator.get_by_text("Method:").click()
    operator.locator(f'input[value="{method}"]').check()
    operator.get_by_role("button", name="New experiment").click()
    operator.wait_for_url("**/clips")
    operator.get_by_label("Choose files").set_input_files([*clips])
    expect(operator.get_by_text("2 sources and 4 stimuli")).to_be_visible()
    operator.goto(operator.url.replace("/clips", "/plan"))
    operator.get_by_label("Between clips").fill("0.2")
    operator.get_by_label("Time to vote").fill("0.2")
    operator.get_by_label("Self-paced").check()
    expect(operator.locator("#estimate")).to_contain_text("waiting for votes come on top")
    operator.get_by_role("button", name="Make the plan").click()
    expect(operator.get_by_text("The time to vote is 0.2 s instead of 5 s")).to_be_visible()
    expect(operator.get_by_text("Every clip is rendered")).to_be_visible(timeout=120_000)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.usefixtures("operator")
def test_from_plan_to_export(room, clips, method, tmp_path):
    shape, score_of, wording, cells = METHODS[method]
    operator = room.device("/sign-in", **LAPTOP)
    leave_charts_out(operator)
    operator.get_by_label("Name").fill(NAME)
    operator.get_by_label("Password").fill(PASSWORD)
    operator.get_by_role("button", name="Sign in").click()
    plan(operator, method, clips)
    with operator.expect_popup() as sheets:
        operator.get_by_role("link", name="Print score sheets").click()
    expect(sheets.value.get_by_text(wording).first).to_be_visible()
    sheets.value.close()

    operator.get_by_role("link", name="Set up the room").click()
    display = room.display(operator.locator("#display-code").inner_text(), **SMALL_SCREEN)
    watch_cells(display)
    screen = room.client_as(display)
    join_code = operator.locator("#join-code").inner_text().replace(" ", "")
    tablets = [room.tablet(join_code, quick_hands=True, **device) for device in ({}, PHONE)]
    operator.get_by_role("link", name="Go to the run").click()
    operator.get_by_role("row", name="Session 1").get_by_role("button").click()
    for cell in range(1, cells + 1):
        (tmp_path / "cell.mp4").write_bytes(screen.get(showing(display, cell)).content)
        seen = conditions_in(tmp_path / "cell.mp4", clips)
        assert re.fullmatch(shape, " ".join(seen))
        for viewer, tablet in enumerate(tablets):
            if tablet is tablets[-1]:
                stands = f"waiting for votes on cell {cell}" if cell < cells else "all cells shown"
                operator.get_by_role("heading", name=stands).wait_for()
            expect(tablet.locator("#number")).to_have_text(str(cell))
            give(tablet, cell, [score_of(seen, viewer)])
    expect(operator.get_by_text("none missing")).to_be_visible()
    for tablet in tablets:
        expect(tablet.locator(".ballot")).to_contain_text(wording)
        expect(tablet.locator(".target").last).to_be_in_viewport(ratio=0.99)
    assert not re.search("dunes|forest|hevc|vvc", tablets[0].content() + display.content(), re.I)
    operator.get_by_role("button", name="Close the run").click()
    operator.get_by_role("link", name="See the results").click()
    with operator.expect_download() as download:
        operator.get_by_role("link", name="Download the workbook").click()
    book = sheets_of(download.value.path().read_bytes())

    assert len(book["Scores"]) == (6 if method == "acr-hr" else 4)
    for row in book["Scores"]:
        grade, side = GRADE[row["condition"]], 1 if row["system"] == "vvc" else -1
        assert (row["method"], row["n"]) == (method, 2)
        if method == "pc":
            # Two wins to none, with half a win added each way.
            assert row["scale_value"] == pytest.approx(side * np.log(2.5 / 0.5) / 2)
        else:
            assert row["mos"] == (side * 2.5 if method == "ccr" else mean([grade, grade + 1]))
            assert row.get("dmos") == (grade - 4 + 5 if method == "acr-hr" else None)


def test_an_expert_viewing_is_repeated_as_acr_in_the_labs_own_words(room, prepared):
    operator = room.operator(prepared, "plan")
    operator.get_by_role("link", name="Repeat with another method").click()
    operator.locator('input[value="acr"]').check()
    operator.get_by_role("button", name="Make the new experiment").click()
    expect(operator.locator("#estimate")).to_contain_text("8 scored cells in 1 session")
    operator.get_by_label("Between clips").fill("0.2")
    operator.get_by_label("Time to vote").fill("0.2")
    operator.get_by_role("button", name="Make the plan").click()
    expect(operator.get_by_role("heading", name="Session 1 12 cells")).to_be_visible()
    operator.get_by_role("link", name="Set up the room").click()
    tablet = room.tablet(operator.locator("#join-code").inner_text().replace(" ", ""))
    display = room.display(operator.locator("#display-code").inner_text(), **SMALL_SCREEN)

    base = operator.url.removesuffix("/room")
    operator.goto(f"{base}/wording")
    operator.get_by_role("button", name="Polski").click()
    expect(operator.get_by_text("model-translated")).to_be_visible()
    operator.get_by_label("5", exact=True).fill("Świetna <i>| bez wad")
    operator.get_by_role("button", name="Save the wording").click()
    expect(operator.get_by_text("Saved: 1 text")).to_be_visible()
    expect(tablet.locator("#scale")).to_contain_text("Świetna <i> bez wad")
    expect(tablet.locator("html")).to_have_attribute("lang", "pl")

    operator.goto(f"{base}/plan")
    expect(operator.get_by_text("Every clip is rendered")).to_be_visible(timeout=120_000)
    operator.goto(f"{base}/room/check")
    watch_cells(display)
    operator.get_by_role("button", name="Check the display").click()
    showing(display, 1)
    expect(operator.get_by_role("row", name="decoded frames")).to_contain_text(
        "Pass", timeout=60_000
    )
