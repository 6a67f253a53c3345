"""A study of how the ranking holds up with fewer viewers, after ITU-R BT.2095-1, Annex 2."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.stats.correlation import tied_ranks
from app.stats.present_votes import PresentVotes
from app.stats.ratings import Floats, defined, quotient

SIZES = (9, 12, 15, 18)
RESAMPLES = 200
_MOST_PAIRS = 20_000
_LEAST_SHARE_RATED = 0.8
_CELLS_AT_ONCE = 40_000
_WIDEST_SCALE_TO_COUNT = 100


@dataclass(frozen=True, eq=False)
class PanelSize:
    """How well random panels of one size reproduce the whole panel."""

    viewers: int
    mos: Floats
    """Each stimulus's MOS in the first resample, whose panels are nested, as in Annex 2."""
    inversions: float
    """The mean share of pairs of stimuli that stand in the opposite order to the whole panel's."""
    spearman: float | None
    """The mean rank correlation with the whole panel's MOS."""
    spearman_low: float | None
    """The rank correlation that 95% of the resamples reach."""


def _stimulus_pairs(count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices of all pairs of stimuli.

    Beyond 200 stimuli, return a sample that fixes a share to well within one percentage point.
    """
    if count * (count - 1) // 2 <= _MOST_PAIRS:
        first, second = np.triu_indices(count, 1)
        return first, second
    first = rng.integers(count, size=_MOST_PAIRS)
    return first, (first + rng.integers(1, count, size=_MOST_PAIRS)) % count


def _in_batches(rows: np.ndarray, cells_per_row: int) -> Iterator[np.ndarray]:
    """Yield the rows in batches that fit the processor's cache."""
    size = max(1, _CELLS_AT_ONCE // cells_per_row)
    return (rows[start : start + size] for start in range(0, len(rows), size))


def _ranks(mos: Floats) -> Floats:
    """Rank each row's values from 0. A NaN stays."""
    rows, count = mos.shape
    # Infinity sorts faster than NaN. One more of it keeps a row from tying with the next.
    keys = np.full((rows, count + 1), np.inf)
    np.fmin(mos.round(9), np.inf, out=keys[:, :count])
    starts = np.arange(rows)[:, None] * (count + 1)
    ranks = tied_ranks(keys.ravel(), (keys.argsort() + starts).ravel()).reshape(keys.shape)
    ranks = ranks[:, :count] - starts
    return np.where(np.isnan(mos), np.nan, ranks)


def _ranks_by_counting(sums: Floats) -> Floats:
    """Do as `_ranks` does for small whole numbers, several times faster than by sorting."""
    codes = (sums - sums.min()).astype(np.intp)
    values = int(codes.max()) + 1
    codes += np.arange(len(codes))[:, None] * values
    counts = np.bincount(codes.ravel(), minlength=len(codes) * values).reshape(-1, values)
    return np.asarray((counts.cumsum(axis=1) - (counts + 1) / 2).take(codes))


def _rank_correlations(ranks: Floats, whole_mos: Floats) -> Floats:
    """Correlate each row of ranks with those of the whole panel, on the stimuli that it has."""
    is_missing = np.isnan(ranks)
    middle = (np.count_nonzero(~is_missing, axis=1, keepdims=True) - 1) / 2
    whole = _ranks(np.where(is_missing, np.nan, whole_mos) if is_missing.any() else whole_mos[None])
    x, y = ranks - middle, whole - middle
    x[is_missing] = y[is_missing] = 0
    rho = quotient(np.vecdot(x, y), np.sqrt(np.vecdot(x, x) * np.vecdot(y, y)))
    return np.asarray(rho[~np.isnan(rho)].clip(-1, 1))


def suits_the_study(votes: PresentVotes) -> bool:
    """Tell whether a draw of nine viewers gives the stimuli about nine votes each."""
    return not votes.has_subsets or votes.share_rated >= _LEAST_SHARE_RATED


def study_panel_size(votes: PresentVotes, *, rng: np.random.Generator) -> list[PanelSize]:
    """Resample each of Annex 2's sizes that is smaller than the panel, and add the whole panel.

    The list is empty if no size is smaller, if fewer than two stimuli were rated, or if viewers
    rated too few of them.
    """
    viewers = votes.shape[1]
    whole_mos = quotient(votes.stimulus_sums(votes.values), votes.per_stimulus)
    sizes = [size for size in SIZES if size < viewers]
    rated = np.flatnonzero(votes.per_stimulus)
    if not sizes or len(rated) < 2 or not suits_the_study(votes):
        return []
    seat_order = rng.permuted(np.tile(np.arange(viewers), (RESAMPLES, 1)), axis=1)
    pairs = rated[np.array(_stimulus_pairs(len(rated), rng))]
    gaps = (whole_mos[pairs[0]] - whole_mos[pairs[1]]).round(9)
    ordered_pairs = np.where(gaps > 0, pairs, pairs[::-1]).T[gaps != 0]
    scores, present = votes.matrix(votes.values).T, votes.matrix(1).T
    # In a complete table of grades, the sums are whole numbers in the order of the MOS.
    can_count = (
        len(votes.values) == np.prod(votes.shape)
        and np.ptp(votes.values) <= _WIDEST_SCALE_TO_COUNT
        and np.array_equal(votes.values, votes.values.round())
    )

    def ranks_of(seated: Floats) -> Floats:
        sums = seated @ scores
        return _ranks_by_counting(sums) if can_count else _ranks(quotient(sums, seated @ present))

    study = []
    for size in sizes:
        seated = (seat_order < size).astype(float)
        draws = [*map(ranks_of, _in_batches(seated, len(whole_mos)))]
        rho = np.concatenate([_rank_correlations(ranks, whole_mos) for ranks in draws])
        by_stimulus = np.ascontiguousarray(np.concatenate(draws, dtype=np.float32).T)
        inversions = sum(
            np.count_nonzero(by_stimulus[batch[:, 0]] < by_stimulus[batch[:, 1]])
            for batch in _in_batches(ordered_pairs, RESAMPLES)
        )
        inverted = inversions / RESAMPLES / len(gaps)
        summary = (rho.mean(), np.quantile(rho, 0.05)) if len(rho) else (np.nan, np.nan)
        mos = quotient(seated[0] @ scores, seated[0] @ present).round(9)
        study.append(PanelSize(size, mos, float(inverted), *map(defined, summary)))
    return [*study, PanelSize(viewers, whole_mos, 0, 1, 1)]
