"""Mean opinion scores, their intervals, and how the votes behind them are spread."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from app.errors import InputError
from app.stats.present_votes import PresentVotes
from app.stats.ratings import (
    MOST_GRADES,
    ROUNDING,
    Floats,
    RatingsTable,
    ScaleEnds,
    defined,
    mean_of_present,
    quotient,
)
from app.text import listed

_BANDS_OF_A_FINE_SCALE = 10
_SPLIT_GAP = 0.4


@dataclass(frozen=True)
class Score:
    """The mean of some viewers' votes, with its spread. A figure that is not defined is None.

    Attributes
    ----------
    n : int
        The number of viewers.
    mos : float or None
        The mean of their votes.
    sd : float or None
        The standard deviation, with n - 1 in its denominator.
    ci95 : float or None
        The half-width of the 95% interval, ``t(0.975, n - 1) * sd / sqrt(n)``.
    ci95_normal : float or None
        The half-width as ITU-R BT.500 has it, ``1.96 * sd / sqrt(n)``.
    """

    n: int
    mos: float | None = None
    sd: float | None = None
    ci95: float | None = None
    ci95_normal: float | None = None


def _moments_of(votes: PresentVotes) -> tuple[NDArray[np.intp], Floats, Floats]:
    n = votes.per_stimulus
    mean = quotient(votes.stimulus_sums(votes.values), n)
    sd = np.sqrt(quotient(votes.stimulus_sums((votes.values - mean[votes.rows]) ** 2), n - 1))
    return n, mean, np.where(sd < ROUNDING, 0, sd)


def moments(votes: Floats) -> tuple[NDArray[np.intp], Floats, Floats]:
    """Return each row's count, its mean, and its SD with n - 1."""
    if np.isnan(votes).any():
        return _moments_of(PresentVotes.of(votes))
    n = np.full(len(votes), votes.shape[1])
    mean = quotient(votes.sum(axis=1), n)
    sd = np.sqrt(quotient(np.sum((votes - mean[:, None]) ** 2, axis=1), n - 1))
    return n, mean, np.where(sd < ROUNDING, 0, sd)


def critical_t(degrees_of_freedom: NDArray[np.number] | int) -> Floats:
    """Return how many standard errors a 95% interval reaches each way."""
    return np.asarray(scipy.special.stdtrit(degrees_of_freedom, 0.975))


def scores_of(votes: Floats | PresentVotes) -> list[Score]:
    """Return the score of each row of votes."""
    n, mean, sd = _moments_of(votes) if isinstance(votes, PresentVotes) else moments(votes)
    error = quotient(sd, np.sqrt(n))
    figures = np.column_stack([mean, sd, critical_t(n - 1) * error, 1.96 * error])
    return [
        Score(count, *map(defined, row))
        for count, row in zip(n.tolist(), figures.tolist(), strict=True)
    ]


def rows_by_condition(table: RatingsTable) -> dict[str, list[int]]:
    """Group the table's rows by condition. A stimulus without one stands for itself."""
    rows = defaultdict(list)
    for row, stimulus in enumerate(table.stimuli):
        rows[stimulus.condition or stimulus.name].append(row)
    return dict(rows)


def condition_scores(table: RatingsTable) -> dict[str, Score]:
    """Score each condition, over each viewer's mean across its sources."""
    rows = rows_by_condition(table)
    means = np.array([mean_of_present(table.scores[indices], axis=0) for indices in rows.values()])
    return dict(zip(rows, scores_of(means.reshape(len(rows), len(table.viewers))), strict=True))


def differential_votes(table: RatingsTable, reference: str, top: float) -> Floats:
    """Return the differential votes of ACR-HR in ITU-T P.910.

    Each is the vote, minus the viewer's own vote on the reference, plus the top of the scale.
    """
    rows = defaultdict(list)
    for row, stimulus in enumerate(table.stimuli):
        if stimulus.condition == reference:
            rows[stimulus.source].append(row)
    if not rows:
        conditions = [
            *dict.fromkeys(filter(None, (stimulus.condition for stimulus in table.stimuli)))
        ]
        raise InputError(
            f"No stimulus has the reference condition “{reference}”. "
            f"They have {listed(conditions, 12) or 'no conditions'}."
        )
    by_source = {
        source: mean_of_present(table.scores[indices], axis=0) for source, indices in rows.items()
    }
    absent = np.full(len(table.viewers), np.nan)
    references = np.array([by_source.get(stimulus.source, absent) for stimulus in table.stimuli])
    return np.asarray(table.scores - references + top)


def histogram_edges(scale: ScaleEnds, *, continuous: bool = False) -> Floats:
    """Return the edges of a band around each grade, or of ten bands if the scale is too fine.

    A line with zero in its middle has eleven, so that "the same" counts for neither side.
    """
    if continuous:
        return np.linspace(*scale, _BANDS_OF_A_FINE_SCALE + 1 + (scale.lowest == -scale.highest))
    if scale.lowest % 1 == scale.highest % 1 == 0 and 1 < scale.span < MOST_GRADES:
        return np.arange(scale.lowest - 0.5, scale.highest + 1, dtype=np.float64)
    return np.linspace(scale.lowest, scale.highest, _BANDS_OF_A_FINE_SCALE + 1)


def grade_edges(grades: tuple[float, ...]) -> Floats:
    """Return the edges of a band for each grade. They lie halfway between its neighbours."""
    extended = np.pad(np.array(grades, dtype=np.float64), 1, "reflect", reflect_type="odd")
    return (extended[:-1] + extended[1:]) / 2


def difference_edges(scale: ScaleEnds, *, continuous: bool = False) -> Floats:
    """Return edges for one vote less another, with bands as wide as those of the votes."""
    edges = histogram_edges(scale, continuous=continuous)
    reach = edges[-1] - scale.lowest
    return np.linspace(-reach, reach, round(2 * reach / (edges[1] - edges[0])) + 1)


def histograms(votes: PresentVotes, edges: Floats) -> list[list[int]]:
    """Count each row's votes in each band, lowest first. A vote on an edge counts upward."""
    inner = edges[1:-1]
    rows, bands = votes.shape[0], len(inner) + 1
    cells = votes.rows * bands + np.digitize(votes.values + ROUNDING, inner)
    return list(np.bincount(cells, minlength=rows * bands).reshape(rows, bands).tolist())


def split_rows(votes: PresentVotes, scale: ScaleEnds) -> list[int]:
    """Return the rows whose votes fall into two camps.

    Each camp has at least a quarter of the votes, the camps are 40% of the scale apart, and at most
    a tenth of the votes lie between them.
    """
    counts, split = votes.per_stimulus, []
    starts = np.cumsum(counts) - counts
    for n in np.unique(counts).tolist():
        rows = np.flatnonzero(counts == n)
        ordered = np.sort(votes.values[starts[rows, None] + np.arange(n)])
        camp = max(2, -(-n // 4))
        last_low = np.arange(camp - 1, n - camp)
        gaps = ordered[:, np.minimum(last_low + 1 + n // 10, n - camp)] - ordered[:, last_low]
        split += rows[(gaps >= _SPLIT_GAP * scale.span - ROUNDING).any(axis=1)].tolist()
    return sorted(split)
