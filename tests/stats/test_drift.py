"""The shift of repeated stimuli, held against SciPy and statsmodels. The votes are simulated."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from app.stats import AnalysisOptions, ScaleEnds, StimulusLabels, ViewerName
from app.stats.bridges import bridges_of
from app.stats.drift import Shift, mean_shift
from app.stats.paired import PairedAnalysis
from app.stats.ratings import Preference


def panels(rng, *sites, missing=0.0):
    """Each site is how many voted both times, only before and only after, and its offset."""
    tables, names = [], []
    for name, (both, before, after, offset) in enumerate(sites):
        count = both + before + after
        truth = np.linspace(2, 8, 6)[:, None] + offset + rng.normal(0, 0.8, count)
        votes = truth + rng.normal(0, 1, (2, 6, count)) * rng.uniform(0.5, 1.5, count)
        votes[0, :, both + before :] = votes[1, :, both : both + before] = np.nan
        votes[rng.random(votes.shape) < missing] = np.nan
        tables.append(votes)
        names += [str(name)] * count
    return *np.concatenate(tables, axis=2), names


def assert_as(found, expected):
    ends = found.shift - found.ci95, found.shift + found.ci95
    assert (*ends, found.p) == pytest.approx((*expected.confidence_interval(), expected.pvalue))


def test_the_same_viewers_at_any_sites_make_one_paired_test():
    earlier, later, sites = panels(np.random.default_rng(1), (9, 2, 1, 0), (1, 0, 0, 3))
    both = ~np.isnan(earlier + later).any(axis=0)
    found = mean_shift(earlier, later, sites)
    assert_as(found, stats.ttest_rel(later[:, both].mean(axis=0), earlier[:, both].mean(axis=0)))
    assert (found.test, found.n) == ("paired", 10)
    assert (found.earlier, found.later) == pytest.approx(
        (earlier[:, both].mean(), later[:, both].mean())
    )


def test_other_viewers_make_welchs_test():
    earlier, later, sites = panels(np.random.default_rng(2), (0, 15, 9, 0))
    found = mean_shift(earlier, later, sites)
    means = later[:, 15:].mean(axis=0), earlier[:, :15].mean(axis=0)
    assert_as(found, stats.ttest_ind(*means, equal_var=False))
    assert (found.test, found.n, found.later) == ("welch", 9, pytest.approx(means[0].mean()))


def test_panels_that_partly_overlap_have_errors_clustered_by_viewer():
    earlier, later, sites = panels(np.random.default_rng(3), (5, 11, 11, 0))
    means = np.array([earlier.mean(axis=0), later.mean(axis=0)])
    blocks, viewers = np.nonzero(~np.isnan(means))
    fit = sm.OLS(means[blocks, viewers], sm.add_constant(blocks)).fit(
        cov_type="cluster", cov_kwds={"groups": viewers, "use_correction": False}
    )
    found = mean_shift(earlier, later, sites)
    assert found.shift == pytest.approx(fit.params[1])
    # The degrees of freedom lie between a paired test's 4 and the 30 of two separate panels.
    error = fit.bse[1] * np.sqrt(16 / 15)
    assert stats.t.ppf(0.975, 30) < found.ci95 / error < stats.t.ppf(0.975, 15)


def test_a_difference_between_sites_is_no_shift():
    rng = np.random.default_rng(4)
    assert mean_shift(*panels(rng, (0, 15, 0, 0), (0, 0, 15, 3))) == Shift()
    earlier, later, sites = panels(rng, (0, 15, 0, -3), (8, 0, 0, 3))
    alone = stats.ttest_rel(later[:, 15:].mean(axis=0), earlier[:, 15:].mean(axis=0))
    assert_as(mean_shift(earlier, later, sites), alone)


def test_votes_without_variance_and_a_lone_viewer():
    votes = np.arange(6.0)[None]
    assert mean_shift(votes, votes + 1, [""] * 6).p == stats.binomtest(6, 6).pvalue
    assert mean_shift(votes, votes, [""] * 6)[1:4] == (0, 0, 1)
    assert mean_shift(votes[:, :1], votes[:, 2:3], [""])[1:4] == (2, None, None)


@pytest.mark.parametrize(
    "sites",
    [
        [(15, 0, 0, 0)],
        [(0, 18, 9, 0)],
        [(6, 10, 10, 0)],
        [(10, 5, 5, 0)],
        [(0, 16, 4, -2), (0, 4, 16, 2)],
        [(8, 0, 0, -2), (2, 8, 8, 0), (0, 12, 0, 3)],
    ],
    ids=["same", "other", "few shared", "most shared", "unequal sites", "mixed sites"],
)
def test_false_alarms_come_about_5_times_in_100(sites):
    rng = np.random.default_rng(15)
    alarms = [mean_shift(*panels(rng, *sites, missing=0.05)).p < 0.05 for _ in range(1000)]
    assert 0.03 < np.mean(alarms) < 0.07


def test_taking_the_preferred_side_of_even_pairs_raises_no_false_alarms():
    rng, options = np.random.default_rng(15), AnalysisOptions(scale=ScaleEnds(-3, 3), rule="none")
    pairs = [
        [StimulusLabels(f"{source}{side}", source, side) for side in "ab"] for source in "PQRS"
    ]
    outcomes = []
    for _ in range(400):
        votes = {
            block: [
                Preference(one, ViewerName(f"v{seat}"), score, other)
                for one, other in pairs
                for seat, score in enumerate(rng.integers(-2, 3, 15).tolist())
            ]
            for block in (1, 2)
        }
        analysis = PairedAnalysis(votes[1] + votes[2], (), options, {}, forced=False)
        outcomes.append(bridges_of(analysis, votes, 2)[0].outcome)
    assert 0.02 < outcomes.count("drifted") / 400 < 0.08
