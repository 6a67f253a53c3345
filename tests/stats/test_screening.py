import numpy as np
import pytest

from app.stats import ViewerName, analyse
from app.stats.screening import RULES, Overrule
from tests.support.ratings import analysed, simulated_votes, table_of


def rejected(votes, rule, **options):
    return [viewer.name for viewer in analysed(votes, rule=rule, **options).rejected]


def honest(viewers=12, stimuli=24, seed=3):
    return simulated_votes(np.linspace(1, 9, stimuli), viewers, np.random.default_rng(seed))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("unanimous", [1, 2])
def test_stimuli_on_which_all_vote_ten_reject_nobody(rule, unanimous):
    assert rejected(np.vstack([honest(), np.full((unanimous, 12), 10)]), rule) == []


@pytest.mark.parametrize("rule", ["pearson", "pearson-iterative", "correlation"])
def test_the_contrary_and_the_constant_viewer_are_rejected_with_the_reason(rule):
    votes = np.column_stack([honest(), 10 - honest()[:, 0], np.full(24, 7)])
    analysis = analysed(votes, rule=rule)
    assert [viewer.name for viewer in analysis.rejected] == ["v13", "v14"]
    contrary, constant = analysis.screened(rule).verdicts[12:]
    assert contrary.evidence.startswith("r = −0.")
    assert constant.evidence.startswith("Gave the same score throughout")
    assert [score.mos for score in analysis.stimuli.values()] == pytest.approx(
        honest().mean(axis=1)
    )


def test_the_threshold_is_a_setting_and_a_viewer_exactly_on_it_stays():
    votes = honest()
    r = [np.corrcoef(column, votes.mean(axis=1))[0, 1] for column in votes.T]
    assert rejected(votes, "pearson", threshold=sorted(r)[1]) == [f"v{np.argmin(r) + 1:02}"]


def test_iterating_keeps_the_viewer_whom_only_the_outlier_made_look_bad():
    votes = np.array([[1, 4, 6, 9], [1, 4, 7, 9], [4, 1, 9, 7], [0, 10, 0, 3]]).T
    assert rejected(votes, "pearson") == ["v03", "v04"]
    assert rejected(votes, "pearson-iterative") == ["v04"]


def test_the_correlation_rule_takes_the_lower_coefficient_and_the_lower_threshold():
    # The last viewer has the far stimulus right, and so a high Pearson, and all others reversed.
    votes = np.array([[0, 1, 2, 3, 10]] * 9 + [[1.5, 1, 0.5, 0, 10]]).T
    verdict = analysed(votes).screened("correlation").verdicts[-1]
    assert (verdict.r, verdict.rejected) == (pytest.approx(0), True)
    # Nine r of nearly 1 and one of 0: mean - sd is nearly 0.9 - sqrt(0.1).
    assert "< 0.58" in verdict.evidence


def test_kurtosis_counts_both_sides_and_spares_a_viewer_who_is_only_harsh():
    # Mean 5.3, S 1.636 and beta2 3.59: the 9 lies 2.26 S above the mean.
    above = [3, 4, 4, 5, 5, 5, 6, 6, 6, 9]
    below = [10 - vote for vote in above]
    erratic = analysed([above, below], rule="kurtosis")
    assert [(verdict.p, verdict.q) for verdict in erratic.screened("kurtosis").verdicts] == [
        (0, 0)
    ] * 9 + [(1, 1)]
    assert [viewer.name for viewer in erratic.rejected] == ["v10"]
    assert rejected([below, below], "kurtosis") == []


@pytest.mark.parametrize(
    ("viewers", "words"), [(5, "rejects nobody"), (21, "Under 22"), (22, None)]
)
def test_kurtosis_says_when_the_panel_is_too_small_for_it(viewers, words):
    warnings = [
        warning
        for warning in analysed(honest(viewers), rule="kurtosis").warnings
        if "kurtosis" in warning
    ]
    assert [words in warning for warning in warnings] == ([True] if words else [])


def test_rejecting_everyone_leaves_no_figure_and_a_warning():
    analysis = analysed([[5, 6], [5, 6]], rule="pearson")
    assert [score.mos for score in analysis.stimuli.values()] == [None, None]
    assert any("rejects 2 of 2" in warning for warning in analysis.warnings)


def test_the_operator_overrules_either_way():
    table = table_of([[1, 2, 9], [5, 5, 6], [9, 8, 4]])
    decisions = {
        ViewerName("v01"): Overrule(True, "Left early"),
        ViewerName("v03"): Overrule(False, "Why not"),
    }
    assert [viewer.name for viewer in analyse(table).rejected] == ["v03"]
    assert [score.mos for score in analyse(table, overrules=decisions).stimuli.values()] == [
        5.5,
        5.5,
        6,
    ]
