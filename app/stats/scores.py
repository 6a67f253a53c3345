"""Mean opinion scores, their intervals, and how the votes behind them are spread."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from app.errors import InputError
from app.stats.ratings import (
    ROUNDING,
    Floats,
    RatingsTable,
    ScaleEnds,
    count_present,
    defined,
    mean_of_present,
    quotient,
)
from app.text import listed

_MOST_GRADES = 21
_BANDS_OF_A_FINE_SCALE = 10
_SPLIT_GAP = 0.4


@dataclass(frozen=True)
class Score:
    """A figure that the votes do not define is None."""

    n: int
    mos: float | None = None
    sd: float | None = None
    ci95: float | None = None
    """Half-width: t(0.975, n - 1) SD / sqrt(n)."""
    ci95_normal: float | None = None
    """Half-width as ITU-R BT.500 has it: 1.96 SD / sqrt(n)."""


def moments(votes: Floats) -> tuple[NDArray[np.intp], Floats, Floats]:
    """Each row's count, mean, and SD with n - 1."""
    n, mean = count_present(votes, axis=1), mean_of_present(votes, axis=1)
    sd = np.sqrt(quotient(np.nansum((votes - mean[:, None]) ** 2, axis=1), n - 1))
    return n, mean, np.where(sd < ROUNDING, 0, sd)


def critical_t(freedom: NDArray[np.number] | int) -> Floats:
    """How many standard errors a 95% interval reaches each way."""
    return np.asarray(scipy.special.stdtrit(freedom, 0.975))


def scores_of(votes: Floats) -> list[Score]:
    """One for each row."""
    n, mean, sd = moments(votes)
    error = quotient(sd, np.sqrt(n))
    figures = np.column_stack([mean, sd, critical_t(n - 1) * error, 1.96 * error])
    return [
        Score(count, *map(defined, row))
        for count, row in zip(n.tolist(), figures.tolist(), strict=True)
    ]


def rows_by_condition(table: RatingsTable) -> dict[str, list[int]]:
    """A stimulus that has no condition stands for itself."""
    rows = defaultdict(list)
    for row, stimulus in enumerate(table.stimuli):
        rows[stimulus.condition or stimulus.name].append(row)
    return dict(rows)


def condition_scores(table: RatingsTable) -> dict[str, Score]:
    """Per condition, over each viewer's mean across its sources."""
    rows = rows_by_condition(table)
    means = np.array([mean_of_present(table.scores[own], axis=0) for own in rows.values()])
    return dict(zip(rows, scores_of(means.reshape(len(rows), len(table.viewers))), strict=True))


def differential_votes(table: RatingsTable, reference: str, scale: ScaleEnds) -> Floats:
    """ITU-T P.910, ACR-HR: vote - the viewer's own vote on the reference + the top of the scale."""
    rows = defaultdict(list)
    for row, stimulus in enumerate(table.stimuli):
        if stimulus.condition == reference:
            rows[stimulus.source].append(row)
    if not rows:
        known = [*dict.fromkeys(filter(None, (each.condition for each in table.stimuli)))]
        raise InputError(
            f"No stimulus has the reference condition “{reference}”. "
            f"They have {listed(known, 12) or 'no conditions'}."
        )
    of_source = {source: mean_of_present(table.scores[own], axis=0) for source, own in rows.items()}
    absent = np.full(len(table.viewers), np.nan)
    references = np.array([of_source.get(each.source, absent) for each in table.stimuli])
    return np.asarray(table.scores - references + scale.highest)


def histogram_edges(scale: ScaleEnds) -> Floats:
    """A band around each grade; ten bands where the scale is too fine for that."""
    if scale.lowest % 1 == scale.highest % 1 == 0 and 1 < scale.span < _MOST_GRADES:
        return np.arange(scale.lowest - 0.5, scale.highest + 1, dtype=np.float64)
    return np.linspace(scale.lowest, scale.highest, _BANDS_OF_A_FINE_SCALE + 1)


def histograms(votes: Floats, scale: ScaleEnds) -> list[list[int]]:
    """For each row, how many votes lie in each band, lowest first. An edge counts upward."""
    inner = histogram_edges(scale)[1:-1]
    bands = np.where(np.isnan(votes), -1, np.digitize(votes + ROUNDING, inner))
    counts = [np.count_nonzero(bands == band, axis=1) for band in range(len(inner) + 1)]
    return list(np.column_stack(counts).tolist())


def is_split(votes: Floats, scale: ScaleEnds) -> bool:
    """Two camps of at least a quarter each, 40% of the scale apart, at most a tenth between."""
    ordered = np.sort(votes[~np.isnan(votes)])
    n = len(ordered)
    camp = max(2, -(-n // 4))
    return any(
        ordered[min(last_low + 1 + n // 10, n - camp)] - ordered[last_low]
        >= _SPLIT_GAP * scale.span - ROUNDING
        for last_low in range(camp - 1, n - camp)
    )
