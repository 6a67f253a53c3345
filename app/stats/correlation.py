"""Correlation of many series with one, each over the places where both have a value."""

import numpy as np

from app.stats.ratings import ROUNDING, Floats, mean_of_present


def _paired(columns: Floats, against: Floats) -> tuple[Floats, Floats]:
    absent = np.isnan(columns) | np.isnan(against)[:, None]
    return np.where(absent, np.nan, columns), np.where(absent, np.nan, against[:, None])


def _correlate(first: Floats, second: Floats) -> Floats:
    x, y = (np.nan_to_num(each - mean_of_present(each, axis=0)) for each in (first, second))
    spread_x, spread_y = np.sqrt(np.einsum("ij,ij->j", x, x)), np.sqrt(np.einsum("ij,ij->j", y, y))
    varies = np.minimum(spread_x, spread_y) > ROUNDING
    r = np.full(len(varies), np.nan)
    np.divide(np.einsum("ij,ij->j", x, y), spread_x * spread_y, out=r, where=varies)
    return np.asarray(np.clip(r, -1, 1))


def pearson(columns: Floats, against: Floats) -> Floats:
    """NaN for a column where either side does not vary."""
    return _correlate(*_paired(columns, against))


def spearman(columns: Floats, against: Floats) -> Floats:
    # scipy.stats takes half a second to import, which a command that only plans should not pay.
    from scipy.stats import rankdata

    def ranks(values: Floats) -> Floats:
        # Rounded, so that means which are equal on paper are tied.
        ranked = rankdata(np.nan_to_num(values.round(9), nan=np.inf), axis=0)
        return np.where(np.isnan(values), np.nan, ranked)

    return _correlate(*map(ranks, _paired(columns, against)))
