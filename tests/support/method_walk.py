"""The steps of a test in the browser, from a new experiment to its workbook, for any method.

Two simulated viewers vote on what the display's pixels show.
"""

import re

import numpy as np
from playwright.sync_api import expect

from tests.support.browser import (
    LAPTOP,
    PHONE,
    SMALL_SCREEN,
    leave_charts_out,
    showing,
    watch_cells,
)
from tests.support.clients import NAME, PASSWORD, sheets_of
from tests.support.video import decode, ffmpeg, make_clip

SOURCES = ("Dunes", "Forest")
FRAMES, GAP_FRAMES, VOTE_FRAMES = 6, 5, 5


def make_clips(folder):
    """Make each source's reference, hevc_r1 and vvc_r1, and return each file's frames."""
    for hue, source in enumerate(SOURCES):
        original = make_clip(folder / f"{source}.y4m", frames=FRAMES, hue=120 * hue)
        for condition, crf in (("hevc_r1", 42), ("vvc_r1", 28)):
            ffmpeg("-i", original, "-crf", crf, folder / f"{source}_{condition}.mp4")
    return {path: decode(path) for path in folder.iterdir()}


def conditions_in(clips, folder, video):
    """Name the clips in a cell's bytes. Each is there whole and unchanged, after one slate."""
    (folder / "cell.mp4").write_bytes(video)
    frames, seen = decode(folder / "cell.mp4"), []
    for at in range(GAP_FRAMES, len(frames) - VOTE_FRAMES, GAP_FRAMES + FRAMES):
        (path,) = (p for p, own in clips.items() if np.array_equal(own, frames[at : at + FRAMES]))
        seen.append(path.stem.partition("_")[2] or "reference")
    assert len(frames) == len(seen) * (GAP_FRAMES + FRAMES) + VOTE_FRAMES
    return seen


def new_experiment(room, method):
    """Sign in, choose a built-in method, and return the operator's page at the Clips step."""
    operator = room.device("/sign-in", **LAPTOP)
    leave_charts_out(operator)
    operator.get_by_label("Name").fill(NAME)
    operator.get_by_label("Password").fill(PASSWORD)
    operator.get_by_role("button", name="Sign in").click()
    operator.get_by_label("Name of the new experiment").fill(f"By {method}")
    operator.get_by_text("Method:").click()
    operator.get_by_text("More methods").click()
    operator.locator(f'input[value="{method}"]').check()
    operator.get_by_role("button", name="New experiment").click()
    operator.wait_for_url("**/clips")
    return operator


def plan(operator, clips, wording):
    """Go from the Clips step to a self-paced plan, whose score sheets have this wording."""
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
    with operator.expect_popup() as sheets:
        operator.get_by_role("link", name="Print score sheets").click()
    expect(sheets.value.get_by_text(wording).first).to_be_visible()
    sheets.value.close()


def sit(room, operator, cells, look, vote, wording):
    """Go from the Plan step through session 1, and close it.

    `look(bytes)` says what a cell shows, and `vote(tablet, cell, seen, viewer)` answers it.
    """
    operator.get_by_role("link", name="Set up the room").click()
    display = room.display(operator.locator("#display-code").inner_text(), **SMALL_SCREEN)
    watch_cells(display)
    screen = room.client_as(display)
    join_code = operator.locator("#join-code").inner_text().replace(" ", "")
    tablets = [room.tablet(join_code, quick_hands=True, **device) for device in ({}, PHONE)]
    operator.get_by_role("link", name="Go to the run").click()
    operator.get_by_role("row", name="Session 1").get_by_role("button").click()
    for cell in range(1, cells + 1):
        seen = look(screen.get(showing(display, cell)).content)
        for viewer, tablet in enumerate(tablets):
            if tablet is tablets[-1]:
                stands = f"waiting for votes on cell {cell}" if cell < cells else "all cells shown"
                operator.get_by_role("heading", name=stands).wait_for()
            expect(tablet.locator("#number")).to_have_text(str(cell))
            vote(tablet, cell, seen, viewer)
    expect(operator.get_by_text("none missing")).to_be_visible()
    for tablet in tablets:
        expect(tablet.locator(".ballot")).to_contain_text(wording)
        expect(tablet.locator(".target, .slider").last).to_be_in_viewport(ratio=0.99)
    assert not re.search("dunes|forest|hevc|vvc", tablets[0].content() + display.content(), re.I)
    operator.get_by_role("button", name="Close the run").click()


def workbook(operator):
    """Go from a closed run to the results, and return the sheets of their workbook."""
    operator.get_by_role("link", name="See the results").click()
    with operator.expect_download() as download:
        operator.get_by_role("link", name="Download the workbook").click()
    return sheets_of(download.value.path().read_bytes())
