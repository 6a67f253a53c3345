"""The rule "more than k failed", alone and before another rule. All votes are simulated."""

import numpy as np
import pytest

from app.errors import InputError
from app.stats import (
    AnalysisOptions,
    Rating,
    StimulusLabels,
    TrapOutcome,
    ViewerName,
    analyse,
    tabulate,
)
from app.stats.screening import Overrule

VOTES = {
    "Ann": [1, 3, 6, 9],
    "Bo": [2, 3, 7, 8],
    "Cy": [1, 4, 5, 10],
    "Di": [10, 9, 1, 0],
    "Ed": [10, 10, 0, 0],
}
OUTCOMES = {
    "Ann": [True, True, True],
    "Bo": [True, None, None],
    "Cy": [True, False, True],
    "Di": [False, False, True],
    "Ed": [False, False, False],
}


def analysis_of(outcomes=OUTCOMES, overrules=None, **options):
    table = tabulate(
        Rating(StimulusLabels(f"clip{row}"), ViewerName(name), score)
        for name, scores in VOTES.items()
        for row, score in enumerate(scores)
    )
    traps = [
        TrapOutcome(f"trap{number}", ViewerName(name), passed)
        for name, own in outcomes.items()
        for number, passed in enumerate(own, 1)
    ]
    return analyse(table, AnalysisOptions(**options), overrules=overrules, traps=traps)


def names(viewers):
    return " ".join(viewer.name for viewer in viewers)


def warned(analysis, words):
    return [warning for warning in analysis.warnings if words in warning]


@pytest.mark.parametrize(
    ("most", "rejected"), [(None, ""), (0, "Cy Di Ed"), (1, "Di Ed"), (2, "Ed"), (3, "")]
)
def test_more_than_the_limit_rejects_and_no_answer_is_no_failure(most, rejected):
    assert names(analysis_of(rule="none", most_failed_traps=most).rejected) == rejected


def test_the_other_rule_sees_only_those_who_passed():
    # With Di and Ed in it, the MOS is 4.8, 5.8, 3.8 and 5.4, which nobody follows.
    assert names(analysis_of().rejected) == "Ann Bo Cy Di Ed"
    analysis = analysis_of(most_failed_traps=1)
    assert names(analysis.rejected) == "Di Ed"
    mos = np.mean([VOTES["Ann"], VOTES["Bo"], VOTES["Cy"]], axis=0)
    verdict = analysis.viewers[ViewerName("Bo")].rules["pearson"]
    assert verdict.r == pytest.approx(np.corrcoef(VOTES["Bo"], mos)[0, 1])
    assert [score.mos for score in analysis.stimuli.values()] == pytest.approx(mos)


@pytest.mark.parametrize("rule", ["pearson-iterative", "kurtosis", "correlation", "likelihood"])
@pytest.mark.parametrize("spared", [[], ["Ann"]])
def test_every_rule_bears_a_panel_that_the_traps_leave_almost_empty(rule, spared):
    outcomes = {name: [name in spared] for name in VOTES}
    analysis = analysis_of(outcomes, rule=rule, most_failed_traps=0)
    assert [viewer.name for viewer in analysis.accepted.viewers] == spared
    assert sum(figures.rejected for figures in analysis.viewers.values()) == 5 - len(spared)


def test_the_operator_can_overrule_the_traps():
    overrules = {ViewerName("Di"): Overrule(False, "Her tablet was swapped")}
    assert names(analysis_of(overrules=overrules, most_failed_traps=1).rejected) == "Ed"


def test_each_trap_is_counted_and_one_that_most_fail_is_doubted():
    analysis = analysis_of(OUTCOMES | {"Stranger": [False, False, False]})
    assert analysis.traps == {"trap1": (3, 2, 0), "trap2": (1, 3, 1), "trap3": (3, 1, 1)}
    assert analysis.traps["trap2"].pass_rate == 0.25
    assert warned(analysis, "Most answers to trap2 failed")


def test_a_limit_without_effect_is_said():
    assert warned(analysis_of(), "Cy, Di, Ed failed at least one trap. Traps reject nobody until")
    assert warned(analysis_of({}, most_failed_traps=1), "these votes have no trap")
    assert warned(analysis_of(most_failed_traps=3), "the traps can reject nobody")
    assert warned(analysis_of(most_failed_traps=1), "Bo answered too few traps")
    assert not warned(analysis_of({}), "trap")
    with pytest.raises(InputError, match="0 or more"):
        AnalysisOptions(most_failed_traps=-1)
