"""A study of how the ranking holds up with fewer viewers, after ITU-R BT.2095-1, Annex 2."""

from dataclasses import dataclass

import numpy as np

from app.stats.correlation import spearman
from app.stats.ratings import Floats, defined, mean_of_present, quotient

SIZES = (9, 12, 15, 18)
RESAMPLES = 200
_MOST_PAIRS = 20_000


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


def study_panel_size(scores: Floats, *, rng: np.random.Generator) -> list[PanelSize]:
    """Resample each of Annex 2's sizes that is smaller than the panel, and add the whole panel.

    The list is empty if no size is smaller, or if fewer than two stimuli were rated.
    """
    viewers, whole_mos = scores.shape[1], mean_of_present(scores, axis=1)
    sizes = [size for size in SIZES if size < viewers]
    rated = np.flatnonzero(~np.isnan(whole_mos))
    if not sizes or len(rated) < 2:
        return []
    seat_order = rng.permuted(np.tile(np.arange(viewers), (RESAMPLES, 1)), axis=1).T
    first, second = (rated[side] for side in _stimulus_pairs(len(rated), rng))
    order = np.sign((whole_mos[first] - whole_mos[second]).round(9))[:, None]
    votes, present = np.nan_to_num(scores), (~np.isnan(scores)).astype(float)
    study = []
    for size in sizes:
        seated = (seat_order < size).astype(float)
        mos = quotient(votes @ seated, present @ seated).round(9)
        inverted = np.mean((mos[first] - mos[second]) * order < 0)
        rho = spearman(mos, whole_mos)
        rho = rho[~np.isnan(rho)]
        summary = (rho.mean(), np.quantile(rho, 0.05)) if len(rho) else (np.nan, np.nan)
        study.append(PanelSize(size, mos[:, 0], float(inverted), *map(defined, summary)))
    return [*study, PanelSize(viewers, whole_mos, 0, 1, 1)]
