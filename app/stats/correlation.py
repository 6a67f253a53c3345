"""Correlation of many series with one, each over the places where both have a value."""

import numpy as np

from app.stats.ratings import ROUNDING, Floats, mean_of_present


def _where_both_present(columns: Floats, against: Floats) -> tuple[Floats, Floats]:
    absent = np.isnan(columns) | np.isnan(against)[:, None]
    return np.where(absent, np.nan, columns), np.where(absent, np.nan, against[:, None])


def _correlate(first: Floats, second: Floats) -> Floats:
    x, y = (np.nan_to_num(side - mean_of_present(side, axis=0)) for side in (first, second))
    spread_x, spread_y = np.sqrt(np.einsum("ij,ij->j", x, x)), np.sqrt(np.einsum("ij,ij->j", y, y))
    varies = np.minimum(spread_x, spread_y) > ROUNDING
    r = np.full(len(varies), np.nan)
    np.divide(np.einsum("ij,ij->j", x, y), spread_x * spread_y, out=r, where=varies)
    return np.asarray(np.clip(r, -1, 1))


def pearson(columns: Floats, against: Floats) -> Floats:
    """Return Pearson's r of each column with `against`, or NaN if either side does not vary."""
    return _correlate(*_where_both_present(columns, against))


def _ranks(values: Floats) -> Floats:
    """Rank the values in each column. Ties share their mean rank.

    SciPy's `rankdata` does this too, but its import adds a second to the first results page.
    """
    # The values are rounded, so that means which are equal on paper are tied.
    rounded = values.round(9)
    order = rounded.argsort(axis=0)
    ascending = np.take_along_axis(rounded, order, axis=0)
    opens_tie = np.diff(ascending, axis=0, prepend=np.nan) != 0
    closes_tie = np.roll(opens_tie, -1, axis=0)
    place = np.arange(len(values))[:, None]
    first = np.maximum.accumulate(np.where(opens_tie, place, 0))
    last = np.minimum.accumulate(np.where(closes_tie, place, len(values))[::-1])[::-1]
    ranks = np.empty_like(rounded)
    np.put_along_axis(ranks, order, (first + last) / 2, axis=0)
    return np.where(np.isnan(values), np.nan, ranks)


def spearman(columns: Floats, against: Floats) -> Floats:
    """Return Spearman's rank correlation of each column with `against`."""
    return _correlate(*map(_ranks, _where_both_present(columns, against)))
