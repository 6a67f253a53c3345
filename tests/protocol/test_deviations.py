"""Deviations have codes, and the bare sentences of earlier releases are given theirs."""

import pickle
from dataclasses import replace
from fractions import Fraction

import pytest

from app.errors import naming
from app.protocol.built_in import EVP
from app.protocol.conformance import Facts, conformance
from app.protocol.conformance.definitions import OF_DEFINITIONS
from app.protocol.deviations import Deviation, DeviationCode, recognise_deviation
from app.protocol.options import PlanOptions
from app.protocol.ordering import NoOrderError
from app.protocol.planner import make_plan
from app.protocol.sources import ClipRole, Source, Stimulus
from app.protocol.viewing import Conditions
from tests.support.timed_methods import TIMED

# Commit ba1cc49 wrote these for EVP. For the other methods, it leaves the clause out. Commit
# 3dbbac0 writes some of the same sentences, and no others.
RELEASED = {
    "Clips are cut to 8.5 s instead of 10 s (clause 3).": "clip_length",
    "The slates between clips last 1 s instead of 0.5 s (clause 3).": "gap_length",
    "The time to vote is 4 s instead of 5 s (clause 3).": "vote_time",
    "Sessions are limited to 16.67 minutes, not 20 (clause 3.2).": "session_limit",
    "Clips are shown 2 times before a vote (clause 3).": "showings",
    "Each cell comes 3 times, not once (clause 3).": "repetitions",
    "Self-paced: the next cell waits until everyone has voted (clause 3).": "self_paced",
    "Each of “P”, “Q” plays for 2 s, its own length, instead of 8.5 s (clause 3).": "short_source",
    "“R” plays for 1.54 s, its own length, instead of 8.5 s (clause 3).": "short_source",
    "A source follows itself 9 times (clause 3.2): “P” is the only source.": "source_repeated",
    "A source follows itself 2 times (clause 3.2): “P” is in 4 of the 5 scored cells, which is "
    "over half.": "source_repeated",
    "A source follows itself 16 times (clause 3.2): a session holds too few scored cells, so its "
    "limit should be raised.": "source_repeated",
}
EVERY_TIMING = PlanOptions(
    clip_s=8.5, gap_s=1, vote_s=4, session_limit_s=1000, showings=2, repetitions=3, self_paced=True
)


def source(name, stimuli=4, frames=500):
    conditions = (Stimulus(f"c{number}") for number in range(stimuli))
    return Source(name, tuple(conditions), Fraction(50), frames)


SHORT_SOURCES = [source("P", frames=100), source("Q", frames=100), source("R", frames=77)]


@pytest.mark.parametrize(("sentence", "code"), RELEASED.items())
def test_every_released_sentence_is_recognised(sentence, code):
    without_clause = sentence.replace(" (clause 3)", "").replace(" (clause 3.2)", "")
    for text in (sentence, without_clause):
        deviation = recognise_deviation(text)
        assert (deviation.code, deviation.text) == (code, text)


@pytest.mark.parametrize("opening", [sentence[:30] for sentence in RELEASED])
def test_a_sources_name_does_not_decide_the_code(opening):
    short = f"“{opening}” plays for 2 s, its own length, instead of 10 s."
    repeated = f"A source follows itself 9 times: “{opening}” is the only source."
    assert recognise_deviation(short).code == "short_source"
    assert recognise_deviation(repeated).code == "source_repeated"


def test_an_unknown_sentence_is_kept():
    assert recognise_deviation("The room was lit.") == Deviation("other", "The room was lit.")


def test_the_planner_gives_each_released_sentence_its_code():
    deviations = make_plan(EVP, SHORT_SOURCES, EVERY_TIMING).deviations
    assert [(deviation.text, deviation.code) for deviation in deviations] == [*RELEASED.items()][:9]


@pytest.mark.parametrize("method", TIMED.values(), ids=TIMED)
def test_a_deviation_keeps_its_code_through_an_invitation_that_has_only_its_text(method):
    lesson = replace(source("T"), stimuli=(), unscored=(Stimulus("a", role=ClipRole.TRAINING),))
    deviations = [
        *make_plan(method, SHORT_SOURCES, EVERY_TIMING).deviations,
        *make_plan(method, [source("P")], PlanOptions(accept_nearest_order=True)).deviations,
        *make_plan(
            method, [source("P"), lesson], PlanOptions(accept_nearest_order=True)
        ).deviations,
    ]
    elsewhere = {"other", *OF_DEFINITIONS}
    assert {deviation.code for deviation in deviations} == {*DeviationCode} - elsewhere
    assert [recognise_deviation(deviation.text) for deviation in deviations] == deviations


@pytest.mark.parametrize("code", DeviationCode)
def test_conformance_goes_by_the_code_and_not_by_the_words(code):
    facts = Facts(EVP, [], Conditions(), None, [Deviation(code, "Any words.")], 4, None, None, None)
    findings = conformance(replace(facts, longest_session_s=1500 if code == "session_limit" else 0))
    (cell,) = (finding for finding in findings if "36.5 s" in finding.requirement)
    own_line = {
        "source_repeated": "twice running",
        "session_limit": "20 minutes",
        "scale": "eleven grades",
        "cell_rule": "The cell rule",
        "scoring": "The scoring",
        "screening": "The screening",
        "limits": "The limits",
        "training_length": "five or six",
    }.get(code)
    assert (cell.verdict, cell.detail) == (("met", "") if own_line else ("deviated", "Any words."))
    (deviated,) = (finding for finding in findings if finding.verdict == "deviated")
    assert (own_line or "36.5 s") in deviated.requirement
    assert deviated.detail.endswith("Any words.")


@pytest.mark.parametrize(
    ("sources", "limit_s", "facts"),
    [
        ([source("P")], None, ("only source", "P", 2, 2)),
        ([source("P", 8), source("Q", 2)], None, ("dominant source", "P", 4, 5)),
        ([source("P", 6), source("Q"), source("R")], 190, ("short sessions", "P", 3, 7)),
    ],
)
def test_the_lack_of_an_order_keeps_its_facts_from_a_child_process(sources, limit_s, facts):
    with pytest.raises(NoOrderError) as raised, naming("clips.csv"):
        make_plan(EVP, sources, PlanOptions(session_limit_s=limit_s))
    error = pickle.loads(pickle.dumps(raised.value))
    obstacle = error.obstacle
    assert (
        obstacle.cause,
        obstacle.source,
        obstacle.cells_of_source,
        obstacle.scored_cells,
    ) == facts
    assert error.needs_longer_sessions == (limit_s is not None)
    assert str(error).startswith("clips.csv: No order keeps a source from being shown twice")
