"""The ratings table: one row a stimulus, one column a viewer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class StimulusName(NamedTuple):
    source: str
    condition: str


class Rating(NamedTuple):
    stimulus: StimulusName
    viewer: str
    score: float


@dataclass(frozen=True)
class RatingsTable:
    stimuli: tuple[StimulusName, ...]
    viewers: tuple[str, ...]
    scores: NDArray[np.float64]
    """NaN where a viewer gave no vote."""

    def of_viewers(self, kept: Sequence[bool]) -> "RatingsTable":
        viewers = tuple(viewer for viewer, keep in zip(self.viewers, kept, strict=True) if keep)
        return replace(self, viewers=viewers, scores=self.scores[:, np.array(kept, dtype=bool)])


def tabulate(ratings: Iterable[Rating], *, stimuli: Iterable[StimulusName] = ()) -> RatingsTable:
    """Average a viewer's repeated votes on a stimulus, so that every n counts viewers.

    `stimuli` come first and keep their row even without a vote.
    """
    rows = {stimulus: row for row, stimulus in enumerate(dict.fromkeys(stimuli))}
    columns: dict[str, int] = {}
    placed = [
        (rows.setdefault(stimulus, len(rows)), columns.setdefault(viewer, len(columns)), score)
        for stimulus, viewer, score in ratings
    ]
    totals = np.zeros((len(rows), len(columns)))
    counts = np.zeros_like(totals)
    for row, column, score in placed:
        totals[row, column] += score
        counts[row, column] += 1
    scores = np.divide(totals, counts, out=np.full_like(totals, np.nan), where=counts > 0)
    return RatingsTable(tuple(rows), tuple(columns), scores)


def mean_of_present(scores: NDArray[np.float64], *, axis: int) -> NDArray[np.float64]:
    """The mean that leaves missing votes out; NaN, without a warning, where all are missing."""
    counts = np.sum(~np.isnan(scores), axis=axis)
    means = np.full(counts.shape, np.nan)
    np.divide(np.nansum(scores, axis=axis), counts, out=means, where=counts > 0)
    return means
