"""Screening viewers by correlation with the panel: ITU-R BT.2095-1 Annex 1, clause 4."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.stats.ratings import RatingsTable, mean_of_present

PEARSON_THRESHOLD = 0.75
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Verdict:
    viewer: str
    stimuli_rated: int
    pearson: float | None
    rejected: bool
    reason: str = ""


def screen_by_pearson(
    table: RatingsTable, *, threshold: float = PEARSON_THRESHOLD
) -> list[Verdict]:
    """One pass: each viewer's votes against the MOS of all viewers, themselves included."""
    mos = mean_of_present(table.scores, axis=1)
    return [
        _judge(viewer, votes, mos, threshold)
        for viewer, votes in zip(table.viewers, table.scores.T, strict=True)
    ]


def _judge(
    viewer: str, votes: NDArray[np.float64], mos: NDArray[np.float64], threshold: float
) -> Verdict:
    rated = ~np.isnan(votes)
    votes, mos, count = votes[rated], mos[rated], int(rated.sum())
    if count < 2:
        return Verdict(viewer, count, None, True, "Rated one stimulus only, so there is no r")
    if np.ptp(votes) < _ROUNDING:
        return Verdict(
            viewer, count, None, True, "Gave the same score throughout, so there is no r"
        )
    if np.ptp(mos) < _ROUNDING:
        return Verdict(viewer, count, None, False, "The MOS does not vary, so there is no r")
    r = float(np.corrcoef(votes, mos)[0, 1])
    rejected = r < threshold - _ROUNDING
    return Verdict(viewer, count, r, rejected, f"r is below {threshold:g}" if rejected else "")
