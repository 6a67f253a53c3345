"""A requirement is met only where the facts show it."""

from dataclasses import replace

import pytest

from app.protocol.built_in import EVP, METHODS
from app.protocol.conformance import Facts, RunFacts, ScreeningFacts, Showing, conformance
from app.protocol.deviations import departures, timing_deviations
from app.protocol.options import PlanOptions
from app.protocol.viewing import Conditions
from tests.support.timed_methods import TIMED

ROOM = Conditions(diagonal_in=55, width_px=1920, height_px=1080, distance_m=2, ambient_lux=5)
SHOWINGS = [
    Showing(cell, f"s{cell}", "stabilisation" if cell < 5 else "scored", True, [])
    for cell in range(1, 9)
]
RUN = RunFacts("Run 2", ("", 1), False, 12, SHOWINGS, ROOM, False, None)
PEARSON = ScreeningFacts("pearson, r ≥ 0.75", by_correlation=True, threshold=0.75)
FACTS = Facts(EVP, [RUN], ROOM, 1080, [], 8, "bitrate", 15, PEARSON)


def line(words, **changes):
    findings = conformance(replace(FACTS, **changes))
    (finding,) = (finding for finding in findings if words in finding.requirement)
    return finding


def departures_for(method, **choices):
    options = PlanOptions(**choices)
    return departures(timing_deviations(method, [], options), method, options)


@pytest.mark.parametrize(
    ("changes", "verdict", "words"),
    [
        ({}, "met", "The rule applied is pearson, r ≥ 0.75."),
        (
            {"by_correlation": False, "threshold": None},
            "deviated",
            "It does not reject by correlation.",
        ),
        ({"threshold": 0.6}, "met", "The clause suggests Pearson's r ≥ 0.75."),
        ({"threshold": None}, "met", "The clause suggests Pearson's r ≥ 0.75."),
        ({"threshold": -1}, "deviated", "do not agree with the MOS at all"),
        ({"accepted_against_rule": 2}, "deviated", "accepted 2 viewers whom it rejects"),
        ({"rejected_against_rule": 1}, "met", "also rejected 1 viewer whom it accepts"),
        ({"has_evidence": False}, "not recorded", "no correlation with other viewers"),
    ],
)
def test_screening_is_judged_by_what_was_applied(changes, verdict, words):
    finding = line("screened", screening=replace(PEARSON, **changes))
    assert finding.verdict == verdict
    assert words in finding.detail


@pytest.mark.parametrize("method", TIMED.values(), ids=TIMED)
def test_only_a_session_limit_above_the_methods_is_a_departure(method):
    assert departures_for(method, session_limit_s=15 * 60) == []
    longer = departures_for(method, session_limit_s=40 * 60)
    facts = {"method": method, "deviations": longer}
    assert line("36.5 s" if method is EVP else "of grey", **facts).verdict == "met"
    # The runs decide. Before there is one, the length of the plan's sessions does.
    assert line("lasts at most", **facts).verdict == "met"
    assert "limited to 40 minutes" in line("lasts at most", **facts).detail
    for seconds, verdict in ((600, "not recorded"), (2000, "deviated")):
        assert line("lasts at most", **facts, runs=[], longest_session_s=seconds).verdict == verdict


def test_a_trap_does_not_stand_in_for_a_stabilisation_cell():
    showings = [*SHOWINGS[1:4], Showing(5, "s5", "trap", True, []), *SHOWINGS[5:]]
    finding = line("A session opens", runs=[replace(RUN, showings=showings)])
    assert (finding.verdict, "only 3 of the 4" in finding.detail) == ("deviated", True)


def test_dcr_alone_may_show_its_pair_twice():
    allowing = [name for name, method in METHODS.items() if not departures_for(method, showings=2)]
    assert allowing == ["dcr", "dcr-11"]
    assert departures_for(METHODS["dcr"], showings=3)


@pytest.mark.parametrize("words", ["faithfully", "twice running", "opens with"])
def test_a_run_that_showed_nothing_meets_nothing(words):
    assert line(words).verdict == "met"
    empty = replace(RUN, showings=[], minutes=None, unshown=range(1, 9))
    assert line(words, runs=[empty]).verdict == "not recorded"


def test_a_run_that_ended_in_its_stabilisation_has_not_shown_it():
    assert line("opens with", runs=[replace(RUN, showings=SHOWINGS[:2])]).verdict == "not recorded"


def test_cells_that_were_never_shown_were_not_played_faithfully():
    early = replace(RUN, showings=SHOWINGS[:5], unshown=[6, 7, 8])
    ended = line("faithfully", runs=[early])
    assert (ended.verdict, ended.detail) == ("deviated", "Run 2: cells 6–8 (never shown).")
    still_open = line("faithfully", runs=[replace(early, closed=False)])
    assert (still_open.verdict, still_open.detail) == ("met", "So far: Run 2 is under way.")


def test_one_training_cell_shown_five_times_is_no_training():
    for showings, verdict in ((SHOWINGS[:5], "met"), (SHOWINGS[:1] * 5, "deviated")):
        training = replace(RUN, title="Run 1", training=True, showings=showings)
        assert line("Training", runs=[training, RUN]).verdict == verdict


@pytest.mark.parametrize("words", ["36.5 s", "hidden order"])
def test_the_plan_says_nothing_of_a_site_that_sent_only_a_sheet(words):
    assert line(words).verdict == "met"
    assert line(words, unrecorded_sites=["Oslo"]).verdict == "not recorded"


@pytest.mark.parametrize(
    ("here", "there", "verdict"),
    [
        (ROOM, ROOM, "met"),
        (replace(ROOM, meter="CS-200", seats=3), replace(ROOM, meter="i1", seats=5), "met"),
        (Conditions(quiet=True), Conditions(quiet=True), "not recorded"),
        (Conditions(quiet=True), Conditions(diagonal_in=55), "not recorded"),
        (ROOM, replace(ROOM, peak_cd=100), "not recorded"),
        (ROOM, Conditions(diagonal_in=65), "deviated"),
    ],
)
def test_two_sites_had_the_same_conditions_only_if_both_recorded_them(here, there, verdict):
    runs = [replace(RUN, room=here), replace(RUN, title="Oslo, Run 1", site="Oslo", room=there)]
    assert line("same viewing conditions", runs=runs).verdict == verdict


def test_simulated_viewers_are_no_panel():
    assert line("At least 9").verdict == "met"
    assert line("At least 9", simulated=True).verdict == "deviated"
