"""A lab's definition is held against the built-in method that it is based on."""

from dataclasses import replace

import pytest

from app.protocol.built_in import EVP, METHODS
from app.protocol.conformance import conformance
from app.protocol.deviations import departures, recognise_deviation, timing_deviations
from app.protocol.methods import CellRule, Scoring, Standard, Step
from app.protocol.options import PlanOptions
from app.protocol.planner import make_plan
from tests.protocol.test_conformance import FACTS, RUN
from tests.protocol.test_reference_sides import sources_of

ACR, ACR_HR = METHODS["acr"], METHODS["acr-hr"]
SLATED = {"timeline": (Step(slate="o"), *EVP.timeline[1:]), "slates": {"o": "Original"}}


def deviations_of(method, **options):
    options = PlanOptions(**options)
    return departures(make_plan(method, sources_of(4, 2, 2), options).deviations, method, options)


def deviated(method, **facts):
    """Return the requirements that deviate, besides those that the built-in method's would."""

    def of(one):
        given = replace(FACTS, method=one, deviations=deviations_of(one), **facts)
        return {f.requirement: f.detail for f in conformance(given) if f.verdict == "deviated"}

    usual = of(METHODS.get(method.based_on, ACR))
    return {
        requirement: detail
        for requirement, detail in of(method).items()
        if requirement not in usual
    }


@pytest.mark.parametrize(
    ("method", "code", "requirement", "detail"),
    [
        (
            replace(EVP, scale=ACR.scale),
            "scale",
            "two scores on eleven grades",
            "The scale is 5 grades from 1 to 5, not 11 grades from 0 to 10 (clause 3.1).",
        ),
        (replace(EVP, **SLATED), "timeline", "in 36.5 s", "is (text slate, source, first slate"),
        (replace(EVP, clip_s=8), "clip_length", "in 36.5 s", "8 s instead of 10 s (clause 3)."),
        (replace(EVP, cells=CellRule.PAIRS), "cell_rule", "cell rule of EVP: rivals", "“pairs”"),
        (replace(EVP, threshold=0.6), "screening", "pearson at r ≥ 0.75", "is pearson at r ≥ 0.6"),
        (replace(EVP, minimum_viewers=3), "limits", "limits of EVP: 9 viewers", "3 viewers, not 9"),
        (replace(ACR, scale=METHODS["dcr"].scale), "scale", "scale of ACR", "in other words"),
        (replace(ACR, vote_s=9), "vote_time", "and 5 s to vote", "9 s instead of 5 s."),
        (replace(ACR_HR, scoring=Scoring.MOS), "scoring", "ACR-HR: dmos", "“mos”, not “dmos”"),
    ],
)
def test_each_departure_counts_against_its_own_requirement(method, code, requirement, detail):
    (deviation,) = deviations_of(method)
    assert deviation.code == code
    assert recognise_deviation(deviation.text) == deviation
    ((found, said),) = deviated(method).items()
    assert requirement in found
    assert detail in said


def test_a_loosened_limit_meets_no_requirement():
    limits = {"minimum_viewers": 3, "viewers_for_statistics": 3, "most_showings": 2}
    loose = replace(EVP, session_limit_s=3600, **limits)
    facts = replace(FACTS, method=loose, fewest_viewers=4, runs=[replace(RUN, minutes=40)])
    findings = {finding.requirement: finding for finding in conformance(facts)}
    for requirement in (
        "At least 9 viewers",
        "Intervals and tests need 15 viewers",
        "A session lasts at most 20 minutes",
    ):
        assert findings[requirement].verdict == "deviated"
    assert "indicative" not in findings["Intervals and tests need 15 viewers"].detail
    assert {"showings", "session_limit"} < {one.code for one in deviations_of(loose, showings=2)}


def test_a_stricter_limit_is_no_departure_but_binds():
    strict = replace(EVP, minimum_viewers=20, session_limit_s=900)
    assert deviations_of(strict) == []
    assert [*deviated(strict)] == ["At least 20 viewers"]
    assert [one.code for one in deviations_of(strict, session_limit_s=1200)] == ["session_limit"]


def test_an_option_that_restores_the_standards_length_leaves_no_deviation():
    assert deviations_of(replace(EVP, vote_s=9), vote_s=5) == []


def test_a_method_that_is_based_on_none_cites_no_clause():
    own = replace(EVP, name="own", based_on="", standard=Standard.NONE, scale=ACR.scale)
    assert deviations_of(own) == []
    assert [*map(str, deviations_of(own, vote_s=9))] == ["The time to vote is 9 s instead of 5 s."]
    clauses = {finding.clause for finding in conformance(replace(FACTS, method=own))}
    assert not any(clause[0].isdigit() for clause in clauses)


def test_one_minute_is_not_plural():
    (deviation,) = timing_deviations(EVP, [], PlanOptions(session_limit_s=60))
    assert deviation.text == "Sessions are limited to 1 minute, not 20 (clause 3.2)."


def test_a_limit_on_traps_is_the_whole_screening_of_a_method_that_has_no_rule():
    (detail,) = deviated(replace(METHODS["ccr"], most_failed_traps=1)).values()
    assert detail == "The definition's screening is at most 1 failed trap, not none."
