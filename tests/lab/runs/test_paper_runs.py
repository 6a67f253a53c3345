"""Paper sheets without a display, and what may be typed in a box."""

import pytest

from app.lab.votes.marks import Marks
from app.protocol.built_in import METHODS
from app.protocol.wording import words_for
from tests.support.api import Site
from tests.support.begun import notes_of
from tests.support.databases import on_both_databases
from tests.support.sittings import finding, logged, means, warnings

ON_PAPER = {"session": 1, "shown_elsewhere": True}


def marks_of(method):
    return Marks(words_for(METHODS[method]))


@pytest.mark.parametrize(
    ("method", "score", "entries"),
    [
        ("evp", 7, ["07", " 7", "７", "０７", "7.0", "7,0", "7.", "+7", "\u30007"]),
        ("evp", 0, ["00", "-0", "0.00"]),
        ("evp", 10, ["010", "１０", "10.0"]),
        ("ccr", -2, ["−2", "-02", "－２"]),
        ("acr-100", 63.5, ["63.5", "63,5", " 063,50", "６３．５"]),
        ("acr-100", 0, ["0", "-0", ",0", "0."]),
        ("acr-100", 100, ["100", "100,0"]),
        ("acr-100", 0.00001, ["0,00001"]),
    ],
)
def test_the_ways_to_write_a_score(method, score, entries):
    marks = marks_of(method)
    assert {repr(marks.score_in(entry)) for entry in [*entries, marks.of(score)]} == {repr(score)}


@pytest.mark.parametrize("entry", ["7.5", "7 0", "7,000", "0_7", "7e0", "--7", "1" * 5000])
def test_what_is_no_plain_number_is_not_guessed(entry):
    assert marks_of("evp").score_in(entry) is None


@pytest.mark.parametrize("entry", ["100,1", "-0.5", "1,2.5", "nan", "1e1", ",", "6 3", "1" * 5000])
def test_what_is_not_on_the_line_is_refused(entry):
    assert marks_of("acr-100").score_in(entry) is None


def test_a_refusal_lists_the_grades_of_a_scale_with_gaps():
    assert marks_of("ccr-4").refusal("7", "2") == "Vote 7: “2” is not +3, +1, −1 or −3."


@on_both_databases
def test_sheets_count_with_no_display_and_nothing_is_claimed_of_the_playback(prepared):
    script, site = prepared.script, Site(prepared.script, prepared.experiment)
    run = script.post(f"{site.path}/runs", ON_PAPER)
    assert (run["state"], run["shown_elsewhere"], run["ended_early"]) == ("closed", True, False)
    address = f"{site.path}/runs/{run['id']}"
    sheet = f"{address}/sheets/{script.post(f'{site.path}/viewers', {})['id']}"
    script.patch(sheet, {"scores": {"1A": 1, "5A": 7, "8B": 0}})
    assert means(script, site.experiment) == [0, 7]
    notes = notes_of(script.get(f"{site.experiment}/results"))
    assert notes["Paper sheets"] == "2 votes on scored cells were typed in by the operator."
    lacking = "There is no playback evidence for Run 1 (Session 1)"
    assert lacking in warnings(script, site.experiment)
    assert lacking in finding(site, "Every cell was played")[1]
    for requirement in (
        "Every cell",
        "No source is",
        "A session opens",
        "A session lasts",
        "Train",
    ):
        assert finding(site, requirement)[0] == "not recorded"
    assert "nothing to go on with" in script.refused(409, "POST", f"{address}/reopen")
    assert "has votes" in script.refused(409, "DELETE", address)


@on_both_databases
def test_a_run_recorded_by_mistake_is_removed_and_frees_the_plan(prepared):
    script, runs = prepared.script, f"{prepared.path}/runs"
    first, second = (script.post(runs, ON_PAPER)["id"] for _ in range(2))
    script.call("DELETE", f"{runs}/{first}")
    third = script.post(runs, ON_PAPER)
    assert third["number"] == 3
    for run in (second, third["id"]):
        script.call("DELETE", f"{runs}/{run}")
    assert len(logged(prepared, "Run removed")) == 3
    script.plan(prepared.experiment, seed=2)


def test_a_run_that_showed_no_clip_offers_no_sheet_and_is_kept(room, prepared):
    run = room.start()
    room.control("close")
    assert f"{run}/sheets" not in prepared.get("run").text
    page = prepared.text(f"run/{run}/sheets")
    assert ("can take no vote" in page, "Sheet of a new viewer" in page) == (True, False)
    assert prepared.post(f"run/{run}/sheets").status_code == 409
    assert "was shown here" in room.script.refused(409, "DELETE", f"{room.path}/runs/{run}")
