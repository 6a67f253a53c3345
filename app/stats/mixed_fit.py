"""The fit of vote = stimulus + viewer for a large table whose viewers' subsets are well mixed.

The terms are those of least squares. Their errors are taken to first order, from the votes on a
sum's own stimuli alone. That needs no dense matrix, and agrees with the exact errors to about 1%.
"""

from functools import cached_property

import numpy as np
import scipy

from app.stats.present_votes import Matrix, PresentVotes
from app.stats.ratings import ROUNDING, Floats, quotient
from app.stats.two_way_fit import WeightedSums, usual_correction

_FEWEST_CELLS = 1_000_000
_LARGEST_SHARE_RATED = 0.1
_SLOWEST_MIXING = 0.2
_ROUNDS = 20


def suits_mixed_fit(votes: PresentVotes) -> bool:
    """Tell whether a table is large and thinly filled, with no weak link anywhere.

    A pattern in the viewers' terms goes into the stimuli's means, and from there back to the
    viewers. Power iteration finds the largest share of any pattern that survives this round trip.
    """
    if np.prod(votes.shape) < _FEWEST_CELLS or votes.share_rated > _LARGEST_SHARE_RATED:
        return False
    seen, counts = votes.matrix(1), votes.per_viewer
    pattern, surviving = np.random.default_rng(0).normal(size=len(counts)), 1.0
    for _ in range(_ROUNDS):
        pattern = pattern - np.average(pattern, weights=counts)
        pattern /= np.sqrt(counts @ pattern**2)
        pattern = seen.T @ (seen @ pattern / np.maximum(votes.per_stimulus, 1))
        pattern /= np.maximum(counts, 1)
        surviving = np.sqrt(counts @ pattern**2)
    return bool(surviving <= _SLOWEST_MIXING)


class MixedFit:
    """The terms of the stimuli and of the viewers, with the interface of `TwoWayFit`."""

    parts = 1

    def __init__(self, votes: PresentVotes) -> None:
        self._votes, self._seen = votes, scipy.sparse.csr_array(votes.matrix(1))
        self._per_vote = 1 / np.maximum(votes.per_viewer, 1)
        mos, means = votes.stimulus_means(votes.values), votes.viewer_sums(votes.values)
        terms = mos
        for _ in range(_ROUNDS):
            viewers = (means - self._seen.T @ terms) * self._per_vote
            viewers -= (votes.per_viewer > 0) * viewers.sum() / np.count_nonzero(votes.per_viewer)
            terms = mos - self._seen @ viewers / np.maximum(votes.per_stimulus, 1)
        self.stimulus_terms, self.viewer_terms = terms, viewers
        residuals = votes.values - terms[votes.rows] - viewers[votes.columns]
        # A vote counts for less than one, as a share of it goes into its viewer's term.
        self._shares = np.nan_to_num(quotient(np.ones(1), self._seen @ (1 - self._per_vote)))
        self._influences = residuals * self._shares[votes.rows]
        self._influence_matrix = scipy.sparse.csr_array(votes.matrix(self._influences))

    def weighted_sums(self, weights: Matrix) -> WeightedSums:
        """Estimate a sum for each row of `weights`, a sparse array with a column per stimulus."""
        by_stimulus = weights.multiply(self._shares).tocsr()
        squares = by_stimulus.power(2)
        by_viewer = squares @ self._seen
        total = by_viewer.sum(axis=1)
        effective = quotient(total**2, by_viewer.power(2).sum(axis=1))
        lost = np.maximum(1 / effective, quotient(squares.sum(axis=1), total))
        for_loss = np.nan_to_num(quotient(np.ones(1), 1 - lost))
        correction = np.maximum(usual_correction(self._votes, self.parts), for_loss)
        scaled = scipy.sparse.diags_array(np.sqrt(correction)) @ weights
        deviations = (scaled @ self._influence_matrix).toarray()
        levels = weights.sum(axis=1)
        is_linked, viewers = np.abs(levels) < ROUNDING, np.count_nonzero(self._votes.per_viewer)
        deviations[~is_linked] += np.outer(levels[~is_linked] / viewers, self.viewer_terms)
        degrees = effective * (1 - lost)
        degrees[degrees < 1 - ROUNDING] = np.nan
        return WeightedSums(
            weights @ self.stimulus_terms, deviations, degrees, effective, is_linked
        )

    @cached_property
    def pseudo_votes(self) -> Floats:
        """A table of the votes without their viewers' terms. Its row means are the stimuli's."""
        votes, table = self._votes, np.full(self._votes.shape, np.nan)
        spread = self._influences * votes.per_stimulus[votes.rows]
        table[votes.rows, votes.columns] = self.stimulus_terms[votes.rows] + spread
        return table
