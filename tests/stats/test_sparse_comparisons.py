"""Comparisons in which viewers saw different pairs. The votes are simulated."""

import numpy as np
import pytest
import statsmodels.api as sm

from tests.support.systems import compared

# b wins on the two sources that are shown four times as often, and loses as much on the others.
LEADS = np.array([1, 1, -0.5, -0.5, -0.5, -0.5])
SHOWN = np.array([0.8, 0.8, 0.2, 0.2, 0.2, 0.2])


def uneven_votes(rng, *, forced=False, viewers=120):
    noise = rng.normal(0, 0.4, viewers) + rng.normal(0, 0.8, (6, viewers))
    votes = (LEADS[:, None] + noise).clip(-3, 3)
    if forced:
        votes = np.where(rng.random(votes.shape) < 0.5 + 0.3 * LEADS[:, None], 1, -1)
    return np.where(rng.random(votes.shape) < SHOWN[:, None], votes, np.nan)


@pytest.mark.parametrize("forced", [False, True])
def test_each_pair_counts_equally_with_errors_clustered_by_viewer(forced):
    votes = uneven_votes(np.random.default_rng(1), forced=forced)
    pairs, viewers = np.nonzero(~np.isnan(votes))
    fit = sm.OLS(votes[pairs, viewers], np.eye(6)[pairs]).fit(
        cov_type="cluster", cov_kwds={"groups": viewers}
    )
    expected = fit.t_test(np.full(6, 1 / 6))
    analysis = compared(votes, forced=forced)
    for test in (*analysis.system_pairs, *analysis.condition_pairs):
        assert (test.mean, test.test) == (pytest.approx(expected.effect[0]), "t")
        assert test.sd / np.sqrt(test.n) == pytest.approx(expected.sd.item(), rel=0.02)
    assert analysis.verdicts[0].content.difference == pytest.approx(expected.effect[0])


@pytest.mark.parametrize("forced", [False, True])
def test_showing_some_pairs_more_often_makes_no_winner(forced):
    rng = np.random.default_rng(2)
    panels = (compared(uneven_votes(rng, forced=forced), forced=forced) for _ in range(300))
    has_winner = [analysis.verdicts[0].winner is not None for analysis in panels]
    assert np.mean(has_winner) == pytest.approx(0.05, abs=0.03)
