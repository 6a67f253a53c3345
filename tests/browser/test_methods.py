"""Each formal method from a new experiment to its workbook. Viewers go by the display's pixels."""

import re
from functools import partial
from statistics import mean, stdev

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.browser import (
    SMALL_SCREEN,
    give,
    showing,
    slider,
    watch_cells,
)
from tests.support.method_walk import conditions_in, make_clips, new_experiment, plan, sit, workbook
from tests.support.tablet_page import let_time_pass

GRADE = {"hevc_r1": 1, "vvc_r1": 3, "reference": 4}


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
    return make_clips(clip_root / "methods")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.usefixtures("operator")
def test_from_plan_to_export(room, clips, method, tmp_path):
    shape, score_of, wording, cells = METHODS[method]

    def vote(tablet, cell, seen, viewer):
        assert re.fullmatch(shape, " ".join(seen))
        give(tablet, cell, [score_of(seen, viewer)])

    operator = new_experiment(room, method)
    plan(operator, clips, wording)
    sit(room, operator, cells, partial(conditions_in, clips, tmp_path), vote, wording)
    book = workbook(operator)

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


@pytest.mark.usefixtures("operator")
def test_acr_100_from_plan_to_export(room, clips, tmp_path):
    touched = {"hevc_r1": 23.7, "vvc_r1": 81.4}
    keys = {"hevc_r1": ["Home"], "vvc_r1": ["End", "PageDown", "ArrowDown", "ArrowDown"]}

    def vote(tablet, cell, seen, viewer):
        (condition,) = seen
        expect(slider(tablet)).to_have_attribute("aria-valuetext", "No vote yet")
        if viewer == 0:
            give(tablet, cell, [touched[condition]])
        else:
            let_time_pass(tablet, 1)
            for key in keys[condition]:
                slider(tablet).press(key)

    operator = new_experiment(room, "acr-100")
    plan(operator, clips, "Excellent")
    sit(room, operator, 8, partial(conditions_in, clips, tmp_path), vote, "Excellent")
    book = workbook(operator)

    cast = {"hevc_r1": [23.7, 0], "vvc_r1": [81.4, 88]}
    assert len(book["Scores"]) == 4
    for row in book["Scores"]:
        scores = cast[row["condition"]]
        assert (row["method"], row["n"]) == ("acr-100", 2)
        assert (row["mos"], row["sd"]) == pytest.approx((mean(scores), stdev(scores)))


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
