"""DSCQS and ccr-4 from a new experiment to the workbook. Viewers go by the display's pixels."""

from collections import defaultdict
from statistics import mean, stdev

import pytest

from tests.support.browser import give
from tests.support.method_walk import (
    SOURCES,
    conditions_in,
    make_clips,
    new_experiment,
    plan,
    sit,
    workbook,
)

STABILISATION_CELLS = 4


@pytest.fixture(scope="module")
def clips(clip_root):
    return make_clips(clip_root / "twice")


@pytest.fixture
def walk(room, operator, clips, tmp_path):
    def walked(method, wording, scored_cells, answer):
        """Return the workbook, and the number, clips and taps of each answer to a scored cell."""
        taps = []

        def vote(tablet, cell, seen, viewer):
            assert seen[:2] == seen[2:]
            give(tablet, cell, scores := answer(cell, seen[:2], viewer))
            if cell > STABILISATION_CELLS:
                taps.append((cell, seen[:2], scores))

        page = new_experiment(room, method)
        plan(page, clips, wording)
        cells = STABILISATION_CELLS + scored_cells
        sit(room, page, cells, lambda video: conditions_in(clips, tmp_path, video), vote, wording)
        return workbook(page), taps

    return walked


def sources_of_cells(book):
    return {row["cell"]: row["source"] for row in book["Plan"] if row["session"] == "Session 1"}


def test_dscqs_from_plan_to_export(walk):
    def answer(cell, seen, viewer):
        # The reference's score changes from cell to cell, and one stimulus beats it.
        scores = {"reference": 70 + cell, "hevc_r1": 30.5 + 9 * viewer, "vvc_r1": 80 + viewer}
        return [scores[condition] for condition in seen]

    book, taps = walk("dscqs", "Excellent", 4, answer)

    differences, source_of = defaultdict(list), sources_of_cells(book)
    for cell, seen, scores in taps:
        given = dict(zip(seen, scores, strict=True))
        reference = given.pop("reference")
        ((condition, score),) = given.items()
        differences[source_of[cell], condition].append(reference - score)
    assert sum(seen[0] == "reference" for _, seen, _ in taps) * 2 == len(taps)
    assert len(book["Scores"]) == len(differences) == 4
    for row in book["Scores"]:
        own = differences[row["source"], row["condition"]]
        assert (row["method"], row["scoring"], row["n"]) == ("dscqs", "difference", 2)
        assert (row["mos"], row["sd"]) == pytest.approx((mean(own), stdev(own)))
    best = book["Conditions"][0]
    assert (best["condition"], best["mos"] < 0) == ("vvc_r1", True)
    raw = [row["score"] for row in book["Raw votes"] if not row["left_out_because"]]
    assert sorted(raw) == sorted(score for *_, scores in taps for score in scores)


def test_ccr_4_from_plan_to_export(walk):
    def answer(cell, seen, viewer):
        for_vvc = (3, 1 if cell % 2 else -1)[viewer]
        return [for_vvc if seen[1] == "vvc_r1" else -for_vvc]

    book, taps = walk("ccr-4", "Much worse", len(SOURCES), answer)

    for_vvc, source_of = defaultdict(list), sources_of_cells(book)
    for cell, seen, (score,) in taps:
        for_vvc[source_of[cell]].append(score if seen[1] == "vvc_r1" else -score)
    assert sorted(map(mean, for_vvc.values())) == [1, 2]
    assert len(book["Scores"]) == 4
    for row in book["Scores"]:
        side = 1 if row["system"] == "vvc" else -1
        assert (row["method"], row["n"]) == ("ccr-4", 2)
        assert row["mos"] == side * mean(for_vvc[row["source"]])
