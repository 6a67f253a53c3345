"""The fit for large, well-mixed tables is held against the exact one, which statsmodels checks."""

import numpy as np
import pytest
from scipy import sparse, stats

from app.stats.mixed_fit import MixedFit, suits_mixed_fit
from app.stats.present_votes import PresentVotes
from app.stats.two_way_fit import TwoWayFit
from tests.support.ratings import analysed
from tests.support.subsets import crowd


def simulated(seen, rng):
    """Simulate votes. Each viewer has their own taste for the odd rows against the even ones."""
    stimuli, viewers = seen.shape
    taste = np.outer(np.arange(stimuli) % 2, rng.normal(0, 0.5, viewers))
    votes = rng.uniform(4, 6, (stimuli, 1)) + rng.normal(0, 0.5, viewers) + taste
    return np.where(seen, (votes + rng.normal(0, 0.7, seen.shape)).clip(0, 10), np.nan)


@pytest.mark.parametrize(("stimuli", "viewers", "votes_of_one"), [(1250, 800, 50), (400, 2500, 12)])
def test_it_has_the_exact_terms_and_nearly_the_exact_errors(stimuli, viewers, votes_of_one):
    rng = np.random.default_rng(26)
    table = simulated(crowd(viewers, votes_of_one, rng, stimuli), rng)
    table[-1], table[:, -1] = np.nan, np.nan
    odd = np.arange(100) % 2
    rows = np.vstack([odd / 50, (2 * odd - 1) / 50, np.eye(100)[::2] - np.eye(100)[1::2]])
    weights = sparse.csr_array(np.pad(rows, ((0, 0), (0, stimuli - 100))))
    mixed, exact = analysed(table).design.fit, TwoWayFit(PresentVotes.of(table))
    assert isinstance(mixed, MixedFit)
    ours, theirs = mixed.weighted_sums(weights), exact.weighted_sums(weights)
    assert ours.values == pytest.approx(theirs.values, abs=1e-9)
    assert ours.errors == pytest.approx(theirs.errors, rel=0.015)
    reaches = [stats.t.ppf(0.975, sums.degrees_of_freedom) for sums in (ours, theirs)]
    assert reaches[0] == pytest.approx(reaches[1], rel=0.002)
    assert ours.is_linked.tolist() == theirs.is_linked.tolist()
    assert np.nanmean(mixed.pseudo_votes[:-1], axis=1) == pytest.approx(exact.stimulus_terms[:-1])


@pytest.mark.parametrize("bridge", [0, 200])
def test_blocks_with_a_weak_link_or_none_do_not_suit_it(bridge):
    rng = np.random.default_rng(27)
    block = crowd(500, 40, rng, 500)
    seen = np.hstack([np.kron(np.eye(2), block) > 0, crowd(200, 40, rng, 1000)[:, :bridge]])
    assert not suits_mixed_fit(PresentVotes.of(simulated(seen, rng)))
