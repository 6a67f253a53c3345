"""Where viewers rated different stimuli, figures come from vote = stimulus + viewer."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.regression.linear_model import OLS

from app.documents.results.scores.notes import figure_notes
from app.stats import AnalysisOptions, ScaleEnds, StimulusLabels, analyse
from app.stats.design import Match
from tests.support.ratings import analysed
from tests.support.subsets import (
    EVERYTHING,
    IS_B,
    IS_EARLY,
    LABELS,
    SOURCES,
    case_table,
    crowd,
    groups,
    needs_the_case,
    qualities,
    votes_on,
)

B_MINUS_A = (2 * IS_B - 1) / 48


def regression(votes):
    """Fit both terms with statsmodels. The viewer terms add up to zero, and come last."""
    rows, columns = np.nonzero(~np.isnan(votes))
    viewers = np.eye(votes.shape[1])[columns]
    terms = np.hstack([np.eye(len(votes))[rows], viewers[:, 1:] - viewers[:, :1]])
    return OLS(votes[rows, columns], terms).fit(cov_type="cluster", cov_kwds={"groups": columns})


def contrast(fit, weights):
    test = fit.t_test(np.pad(weights, (0, len(fit.params) - len(weights))))
    return test.effect.item(), test.sd.item()


def error_of(test):
    """Recover a test's standard error, from the degrees of freedom that fit both p and ci95."""
    df = np.geomspace(1, 2000, 20_000)
    errors = test.ci95 / stats.t.ppf(0.975, df)
    return errors[np.argmin(abs(stats.t.isf(test.p / 2, df) * errors - abs(test.difference)))]


def simulated(seen, seed=1, lead=0.2, **spread):
    rng = np.random.default_rng(seed)
    return votes_on(qualities(rng, lead), seen, rng, **spread)


def warned(analysis, words):
    return any(words in warning for warning in analysis.warnings)


@needs_the_case
def test_the_shared_case_has_the_interval_that_statsmodels_gives():
    table = case_table()
    (pair,) = analyse(table, AnalysisOptions(scale=ScaleEnds(1, 5), rule="none")).systems
    test = pair.overall
    weights = [1 / 60 if stimulus.system == "h264" else -1 / 60 for stimulus in table.stimuli]
    difference, error = contrast(regression(table.scores), weights)
    assert (test.first, test.test, test.verdict) == ("h264", "fitted", "worse")
    assert (test.difference, error_of(test)) == pytest.approx((difference, error), rel=1e-3)
    ends = test.difference - test.ci95, test.difference + test.ci95
    assert np.round([test.difference, *ends], 3).tolist() == [-0.153, -0.222, -0.083]
    assert 0.00001 < test.p < 0.00003


@pytest.mark.parametrize(("viewers", "votes_of_one"), [(200, 12), (18, 48), (60, 40)])
def test_contrasts_and_their_covariance_are_those_of_statsmodels(viewers, votes_of_one):
    votes = simulated(crowd(viewers, votes_of_one, np.random.default_rng(2)), taste=0.4)
    analysis, fit = analysed(votes, LABELS), regression(votes)
    test = analysis.systems[0].overall
    assert test.test == "fitted"
    assert (test.difference, error_of(test)) == pytest.approx(contrast(fit, B_MINUS_A), rel=1e-3)

    starts = range(0, 96, 8)
    matches = [
        Match("b", "a", [([row + 4], [row]) for row in range(start, start + 4)]) for start in starts
    ]
    weights = np.kron(np.eye(12), np.repeat([-0.25, 0.25], 4))
    values, deviations, _ = analysis.design.estimate(matches)
    assert values == pytest.approx(weights @ fit.params[:96])
    covariance = weights @ fit.cov_params()[:96, :96] @ weights.T
    # A source that few viewers rated may get a slightly larger correction than statsmodels' own.
    assert deviations @ deviations.T == pytest.approx(covariance, rel=0.01)


def test_a_complete_design_keeps_the_paired_test_and_the_plain_means():
    votes = simulated(groups((20, EVERYTHING)))
    analysis = analysed(votes, LABELS)
    test = analysis.systems[0].overall
    peer = stats.ttest_rel(votes[IS_B].mean(axis=0), votes[~IS_B].mean(axis=0))
    assert (test.test, test.n) == ("paired", 20)
    assert (test.p, test.difference + test.ci95) == pytest.approx(
        (peer.pvalue, peer.confidence_interval().high), rel=1e-12
    )
    assert analysis.conditions["a_r1"].mos == pytest.approx(votes[::8].mean())
    assert not warned(analysis, "adjusted")
    assert "Subsets" not in dict(figure_notes(analysis))


@pytest.mark.parametrize(
    ("missing", "name"),
    [
        (np.s_[:19, 0], "paired"),
        (np.s_[:20, 0], "fitted"),
        (np.s_[0, :4], "paired"),
        (np.s_[0, :5], "fitted"),
    ],
)
def test_the_fit_takes_over_when_a_viewer_or_a_stimulus_lacks_over_a_fifth(missing, name):
    votes = simulated(groups((20, EVERYTHING)))
    votes[missing] = np.nan
    analysis = analysed(votes, LABELS)
    assert analysis.systems[0].overall.test == name
    assert warned(analysis, "are adjusted") == (name == "fitted")
    assert ("clustered by viewer" in dict(figure_notes(analysis))["Tests"]) == (name == "fitted")


def test_under_nine_viewers_the_means_stay_plain_and_a_note_says_so():
    analysis = analysed(simulated(crowd(8, 60, np.random.default_rng(3))), LABELS)
    assert analysis.systems[0].overall.test == "paired"
    assert "not adjusted" in dict(figure_notes(analysis))["Subsets"]


def test_harsh_viewers_who_saw_more_of_the_better_system_do_not_turn_the_ranking():
    rng = np.random.default_rng(4)
    is_harsh = np.arange(60) < 30
    seen = rng.random((96, 60)) < np.where(IS_B[:, None] == is_harsh, 0.6, 0.15)
    votes = votes_on(qualities(rng, 0.4), seen, rng, bias=0.2, noise=0.4) + 0.8 - 1.6 * is_harsh
    votes = votes.clip(0, 10)
    analysis, terms = analysed(votes, LABELS), regression(votes).params[:96]

    plain = np.nanmean(votes, axis=1)
    assert plain[IS_B].mean() < plain[~IS_B].mean() - 0.4
    assert [score.mos for score in analysis.stimuli.values()] == pytest.approx(plain)
    assert [*analysis.conditions] == [f"{system}_r{rate}" for rate in "4321" for system in "ba"]
    assert analysis.conditions["b_r2"].mos == pytest.approx(terms[5::8].mean())
    for test in analysis.comparisons:
        first, second = analysis.conditions[test.first], analysis.conditions[test.second]
        assert test.difference == pytest.approx(first.mos - second.mos)
    assert [analysis.design.votes([row]).mean() for row in range(96)] == pytest.approx(terms)
    # A lead of 0.4, on a slope of about 1.07 for each doubling, saves 23% of the bitrate.
    rate = analysis.systems[0].bd_rate
    assert rate.low < -23 < rate.high < -15


def test_a_conditions_dmos_is_its_fitted_distance_from_the_reference():
    votes = simulated(crowd(100, 12, np.random.default_rng(5)))
    dmos = analysed(votes, LABELS, reference="b_r4").condition_dmos
    weights = np.tile([1, 0, 0, 0, 0, 0, 0, -1], 12) / 12
    difference, error = contrast(regression(votes), weights)
    assert (dmos["a_r1"].mos, dmos["a_r1"].ci95_normal) == pytest.approx(
        (10 + difference, 1.96 * error)
    )
    assert (dmos["b_r4"].mos, dmos["b_r4"].ci95) == (10, 0)


def test_two_separate_panels_get_welchs_test_and_a_warning():
    votes = simulated(groups((16, IS_B), (24, ~IS_B)))
    analysis = analysed(votes, LABELS)
    test = analysis.systems[0].overall
    means = votes[IS_B, :16].mean(axis=0), votes[~IS_B, 16:].mean(axis=0)
    peer = stats.ttest_ind(*means, equal_var=False)
    assert (test.test, test.n) == ("welch", 16)
    assert (test.p, test.difference + test.ci95) == pytest.approx(
        (peer.pvalue, peer.confidence_interval().high)
    )
    assert warned(analysis, "2 unlinked parts")
    assert analysis.design.votes([0]) == pytest.approx(votes[0], nan_ok=True)

    within = {(test.first, test.second): test for test in analysis.comparisons}["b_r2", "b_r1"]
    peer = stats.ttest_rel(votes[5::8, :16].mean(axis=0), votes[4::8, :16].mean(axis=0))
    assert (within.test, within.p) == ("fitted", pytest.approx(peer.pvalue))
    score, own = analysis.conditions["b_r1"], votes[4::8, :16].mean(axis=0)
    assert (score.n, score.mos, score.sd, score.ci95) == pytest.approx(
        (16, own.mean(), own.std(ddof=1), stats.t.ppf(0.975, 15) * stats.sem(own))
    )


def test_groups_who_saw_different_sessions_weigh_by_their_sources_and_not_their_sizes():
    votes = simulated(groups((15, IS_EARLY), (45, ~IS_EARLY)))
    votes[IS_B & IS_EARLY] += 0.5
    test = analysed(votes.clip(0, 10), LABELS).systems[0].overall
    by_viewer = np.nansum(B_MINUS_A[:, None] * votes.clip(0, 10), axis=0)
    early, late = by_viewer[:15], by_viewer[15:]
    assert (test.test, test.n) == ("fitted", 60)
    assert test.difference == pytest.approx(early.mean() + late.mean())
    assert test.ci95 == pytest.approx(2.05 * np.hypot(stats.sem(early), stats.sem(late)), rel=0.03)


def test_a_contrast_across_a_narrow_bridge_counts_the_viewers_of_the_bridge():
    def across(bridge):
        seen = groups((20, IS_B), (20, ~IS_B), (bridge, EVERYTHING))
        votes = simulated(seen, lead=1)
        analysis = analysed(votes, LABELS)
        assert warned(analysis, "rest on a few viewers") == (bridge < 15)
        return analysis.systems[0].overall, B_MINUS_A @ votes[:, 40:]

    assert across(20)[0].verdict == "better"
    test, differences = across(4)
    assert (test.n, test.verdict) == (4, "too few viewers")
    assert test.ci95 == pytest.approx(stats.t.ppf(0.975, 3) * stats.sem(differences), rel=0.05)
    # The same design needs 15 viewers on the bridge, and so 44 * 15 / 4 in all.
    assert test.viewers_needed == 165
    test, differences = across(1)
    assert (test.n, test.test, test.ci95, test.p) == (1, None, None, None)
    assert test.difference == pytest.approx(differences[0])


def test_a_stimulus_with_one_vote_or_none_has_no_test():
    votes = simulated(crowd(100, 24, np.random.default_rng(6)))
    votes[[0, 4, 1]] = np.nan
    votes[0, 0], votes[4, 1] = 2, 9
    points = analysed(votes, LABELS).systems[0].points
    lone = points[SOURCES[0], "r1"]
    assert (lone.n, lone.p, lone.ci95) == (1, None, None)
    assert (SOURCES[0], "r2") not in points


def test_viewers_with_one_vote_apiece_are_separate_panels():
    votes = np.where(np.repeat(np.eye(2), 20, axis=1), np.arange(40) % 7, np.nan)
    (test,) = analysed(votes + np.array([[2], [0]])).comparisons
    peer = stats.ttest_ind(votes[0, :20] + 2, votes[1, 20:], equal_var=False)
    assert (test.test, test.p) == ("welch", pytest.approx(peer.pvalue))


def test_without_variance_the_fit_gives_the_sign_test():
    seen = groups((16, np.array([1, 1, 1, 0, 0])), (16, np.array([0, 0, 1, 1, 1])))
    votes = np.where(seen, np.array([[5], [5], [4], [3], [2]]) + np.arange(32) % 4, np.nan)
    stimuli = [StimulusLabels(name, "s", name) for name in "vwxyz"]
    tests = {test.first + test.second: test for test in analysed(votes, stimuli).comparisons}
    assert (tests["vw"].difference, tests["vw"].ci95, tests["vw"].p) == (0, 0, 1)
    assert (tests["yz"].test, tests["yz"].p) == ("sign", stats.binomtest(16, 16).pvalue)


def test_the_viewers_needed_are_a_whole_panel_of_the_same_design():
    votes = simulated(crowd(200, 12, np.random.default_rng(7)), seed=8, lead=0.04)
    test = analysed(votes, LABELS).systems[0].overall
    difference, error = contrast(regression(votes), B_MINUS_A)
    assert not test.significant
    # A power of 80% at 5% needs a difference of 2.80 standard errors.
    assert test.viewers_needed == pytest.approx(200 * (2.80 * error / difference) ** 2, rel=0.02)
