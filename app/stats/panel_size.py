"""A study of how the ranking holds up with fewer viewers, after ITU-R BT.2095-1, Annex 2."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from app.stats.origins import Origins
from app.stats.present_votes import Indices, PresentVotes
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
    """Each stimulus's MOS or scale value in the first resample, whose panels are nested."""
    inversions: float
    """The mean share of pairs of stimuli that stand in the opposite order to the whole panel's."""
    spearman: float | None
    """The mean rank correlation with the whole panel."""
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


def in_batches(rows: np.ndarray, cells_per_row: int) -> Iterator[np.ndarray]:
    """Yield the rows in batches that fit the processor's cache."""
    size = max(1, _CELLS_AT_ONCE // cells_per_row)
    return (rows[start : start + size] for start in range(0, len(rows), size))


def _ranks_by_counting(sums: Floats) -> Floats:
    """Do as `Origins.ranks` does for small whole numbers, several times faster than by sorting."""
    codes = (sums - sums.min()).astype(np.intp)
    values = int(codes.max()) + 1
    codes += np.arange(len(codes))[:, None] * values
    counts = np.bincount(codes.ravel(), minlength=len(codes) * values).reshape(-1, values)
    return np.asarray((counts.cumsum(axis=1) - (counts + 1) / 2).take(codes))


def _rank_correlations(ranks: Floats, whole: Floats, origins: Origins) -> Floats:
    """Correlate each row of ranks with those of the whole panel, on the stimuli that it has."""
    is_missing = np.isnan(ranks)
    shared = np.where(is_missing, np.nan, whole) if is_missing.any() else whole[None]
    rho = origins.correlations(ranks, origins.ranks(shared))
    return np.asarray(rho[~np.isnan(rho)])


def suits_the_study(votes: PresentVotes) -> bool:
    """Tell whether a draw of nine viewers gives the stimuli about nine votes each."""
    return not votes.has_subsets or votes.share_rated >= _LEAST_SHARE_RATED


def has_smaller_sizes(viewers: int) -> bool:
    """Tell whether any of Annex 2's panels is smaller than this one."""
    return viewers > min(SIZES)


def study_draws(
    whole: Floats,
    origins: Origins,
    pairs: Indices,
    seat_order: Indices,
    values_of: Callable[[Floats], Floats],
    ranks_of: Callable[[Floats], Floats] | None = None,
) -> list[PanelSize]:
    """Draw each of Annex 2's sizes that is smaller than the panel, and add the whole panel.

    `pairs` has two rows, of the stimuli whose order is watched. `seat_order` has the viewers'
    places in each draw. `values_of` takes a row for each panel, with 1 for each of its viewers.
    `ranks_of` is a quicker way to the ranks of those values, if there is one.
    """
    resamples, viewers = seat_order.shape
    ranks_of = ranks_of or (lambda seated: origins.ranks(values_of(seated)))
    gaps = (whole[pairs[0]] - whole[pairs[1]]).round(9)
    ordered_pairs = np.where(gaps > 0, pairs, pairs[::-1]).T[gaps != 0]
    study = []
    for size in (size for size in SIZES if size < viewers):
        seated = (seat_order < size).astype(float)
        draws = [*map(ranks_of, in_batches(seated, len(whole)))]
        rho = np.concatenate([_rank_correlations(ranks, whole, origins) for ranks in draws])
        by_stimulus = np.ascontiguousarray(np.concatenate(draws, dtype=np.float32).T)
        inversions = sum(
            np.count_nonzero(by_stimulus[batch[:, 0]] < by_stimulus[batch[:, 1]])
            for batch in in_batches(ordered_pairs, resamples)
        )
        inverted = inversions / resamples / len(gaps)
        summary = (rho.mean(), np.quantile(rho, 0.05)) if len(rho) else (np.nan, np.nan)
        first = values_of(seated[:1])[0].round(9)
        study.append(PanelSize(size, first, float(inverted), *map(defined, summary)))
    return [*study, PanelSize(viewers, whole, 0, 1, 1)]


def study_panel_size(votes: PresentVotes, *, rng: np.random.Generator) -> list[PanelSize]:
    """Compare the MOS of smaller panels with the whole panel's. Two stimuli must have votes."""
    seat_order = rng.permuted(np.tile(np.arange(votes.shape[1]), (RESAMPLES, 1)), axis=1)
    rated = np.flatnonzero(votes.per_stimulus)
    scores, present = votes.matrix(votes.values).T, votes.matrix(1).T
    # In a complete table of grades, the sums are whole numbers in the order of the MOS.
    can_count = (
        len(votes.values) == np.prod(votes.shape)
        and np.ptp(votes.values) <= _WIDEST_SCALE_TO_COUNT
        and np.array_equal(votes.values, votes.values.round())
    )
    return study_draws(
        quotient(votes.stimulus_sums(votes.values), votes.per_stimulus),
        Origins.shared(votes.shape[0]),
        rated[np.array(_stimulus_pairs(len(rated), rng))],
        seat_order,
        lambda seated: quotient(seated @ scores, seated @ present),
        (lambda seated: _ranks_by_counting(seated @ scores)) if can_count else None,
    )
