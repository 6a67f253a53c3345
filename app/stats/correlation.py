"""Correlation of many series with one, each over the places where both have a value."""

from functools import cached_property

import numpy as np

from app.stats.present_votes import Indices, PresentVotes
from app.stats.ratings import ROUNDING, Floats, quotient

_EXACT_TO = 1e-12


def tied_ranks(keys: np.ndarray, order: Indices) -> Floats:
    """Rank keys, given the order that sorts them. Equal neighbours share their mean rank.

    SciPy's `rankdata` does this too, but its import adds a second to the first results page.
    """
    ascending = keys[order]
    opens_tie = np.ones(len(keys), dtype=bool)
    opens_tie[1:] = ascending[1:] != ascending[:-1]
    starts = np.flatnonzero(opens_tie)
    sizes = np.diff(starts, append=len(keys))
    ranks = np.empty(len(keys))
    ranks[order] = np.repeat(starts + (sizes - 1) / 2, sizes)
    return ranks


def _codes(values: Floats) -> Indices:
    """Number values in rising order. Means that are equal on paper get the same number."""
    rounded = values.round(9)
    return np.searchsorted(np.unique(rounded), rounded)


class Agreement:
    """How each column of votes goes with a value for each row, which by default is the MOS."""

    def __init__(self, votes: PresentVotes, against: Floats | None = None) -> None:
        self.votes = votes
        self.against = votes.stimulus_means(votes.values) if against is None else against

    def _correlate(self, first: Floats, second: Floats) -> Floats:
        x, y = map(self.votes.centred_by_viewer, (first, second))
        spread_x, spread_y = (np.sqrt(self.votes.viewer_sums(side * side)) for side in (x, y))
        varies = np.minimum(spread_x, spread_y) > ROUNDING
        return quotient(self.votes.viewer_sums(x * y), spread_x * spread_y * varies).clip(-1, 1)

    def _ranks(self, codes: Indices) -> Floats:
        """Rank each column's codes. A column's ranks go on from those of the column before."""
        keys = self.votes.columns * (codes.max(initial=0) + 1) + codes
        return tied_ranks(keys, keys.argsort())

    @cached_property
    def pearson(self) -> Floats:
        """Pearson's r of each column, or NaN if either side does not vary."""
        return self._correlate(self.votes.values, self.against[self.votes.rows])

    @cached_property
    def spearman(self) -> Floats:
        """Spearman's rank correlation of each column."""
        codes = _codes(self.votes.values), _codes(self.against)[self.votes.rows]
        return self._correlate(*map(self._ranks, codes))


class ShrinkingPanel:
    """Pearson's r of each viewer with the MOS, as viewers are removed one by one."""

    def __init__(self, votes: PresentVotes) -> None:
        self.is_member = np.ones(votes.shape[1], dtype=bool)
        own = votes.centred_by_viewer(votes.values)
        self._counts = np.maximum(votes.per_viewer, 1)
        self._spreads = np.sqrt(votes.viewer_sums(own * own))
        self._seen, self._own = votes.matrix(1).T, votes.matrix(own).T
        self._votes = votes
        self._sums, self._viewers = votes.stimulus_sums(votes.values), votes.per_stimulus.copy()

    def remove(self, viewer: int) -> None:
        """Take a viewer's votes out of the MOS."""
        cast = np.flatnonzero(self._votes.columns == viewer)
        self._sums[self._votes.rows[cast]] -= self._votes.values[cast]
        self._viewers[self._votes.rows[cast]] -= 1
        self.is_member[viewer] = False

    def mos(self) -> Floats:
        """Return the MOS of the viewers who remain. A stimulus that has none gets 0."""
        return np.asarray(self._sums / np.maximum(self._viewers, 1))

    def pearson(self) -> Floats:
        """Return each viewer's r, from three products of the table with a vector."""
        mos = self.mos()
        mos -= mos.mean()
        squares = self._seen @ (mos * mos)
        spreads = squares - (self._seen @ mos) ** 2 / self._counts
        # The difference of two sums is only exact to a small share of them.
        spreads[spreads < _EXACT_TO * squares + ROUNDING**2] = 0
        return quotient(self._own @ mos, self._spreads * np.sqrt(spreads)).clip(-1, 1)


def _agreement(columns: Floats, against: Floats) -> Agreement:
    is_known = ~np.isnan(against)
    return Agreement(PresentVotes.of(columns[is_known]), against[is_known])


def pearson(columns: Floats, against: Floats) -> Floats:
    """Return Pearson's r of each column with `against`, or NaN if either side does not vary."""
    return _agreement(columns, against).pearson


def spearman(columns: Floats, against: Floats) -> Floats:
    """Return Spearman's rank correlation of each column with `against`."""
    return _agreement(columns, against).spearman
