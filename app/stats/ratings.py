"""The ratings table: one row a stimulus, one column a viewer."""

import math
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.errors import InputError
from app.text import natural_order

Floats = NDArray[np.float64]
ROUNDING = 1e-9
"""Figures closer than this are equal: averaging leaves crumbs."""
MOST_CELLS = 20_000_000


class StimulusLabels(NamedTuple):
    """What is not known is empty."""

    name: str
    source: str = ""
    condition: str = ""
    system: str = ""
    rate_point: str = ""
    bitrate_kbps: float | None = None


class ViewerName(NamedTuple):
    """Two sites may both have a "v01"."""

    name: str
    site: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.site})" if self.site else self.name


class Rating(NamedTuple):
    stimulus: StimulusLabels
    viewer: ViewerName
    score: float


class Preference(NamedTuple):
    """A vote on `stimulus` against another of its source. Positive is in its favour."""

    stimulus: StimulusLabels
    viewer: ViewerName
    score: float
    against: StimulusLabels


Judgement = Rating | Preference


def stimuli_in(vote: Judgement) -> tuple[StimulusLabels, ...]:
    return (vote.stimulus, vote.against) if isinstance(vote, Preference) else (vote.stimulus,)


def relabelled(vote: Judgement, labels: Mapping[StimulusLabels, StimulusLabels]) -> Judgement:
    if isinstance(vote, Preference):
        return vote._replace(stimulus=labels[vote.stimulus], against=labels[vote.against])
    return vote._replace(stimulus=labels[vote.stimulus])


class ScaleEnds(NamedTuple):
    lowest: float
    highest: float

    @property
    def span(self) -> float:
        return self.highest - self.lowest

    def __str__(self) -> str:
        return f"{self.lowest:g} to {self.highest:g}"


@dataclass(frozen=True, eq=False)
class RatingsTable:
    stimuli: tuple[StimulusLabels, ...]
    viewers: tuple[ViewerName, ...]
    scores: Floats
    """NaN where a viewer gave no vote."""

    def of_viewers(self, kept: Sequence[bool]) -> "RatingsTable":
        viewers = tuple(viewer for viewer, keep in zip(self.viewers, kept, strict=True) if keep)
        return replace(self, viewers=viewers, scores=self.scores[:, np.array(kept, dtype=bool)])


def tabulate(ratings: Iterable[Rating], *, stimuli: Iterable[StimulusLabels] = ()) -> RatingsTable:
    """Average a viewer's repeated votes on a stimulus, so that every n counts viewers.

    `stimuli` come first and keep their row even without a vote.
    """
    rows = {stimulus: row for row, stimulus in enumerate(dict.fromkeys(stimuli))}
    columns: dict[ViewerName, int] = {}
    # One pass into packed arrays: millions of votes do not fit the processor's cache.
    row_of, column_of, given = array("i"), array("i"), array("d")
    for stimulus, viewer, score in ratings:
        row_of.append(rows.setdefault(stimulus, len(rows)))
        column_of.append(columns.setdefault(viewer, len(columns)))
        given.append(score)
    size = len(rows) * len(columns)
    if size > MOST_CELLS:
        raise InputError(
            f"{len(rows):,} stimuli by {len(columns):,} viewers is more than the "
            f"{MOST_CELLS:,} cells that can be analysed."
        )
    places = np.asarray(row_of, dtype=np.intp) * len(columns) + np.asarray(column_of)
    means = quotient(np.bincount(places, given, size), np.bincount(places, minlength=size))
    # Sorted, so that seeded resamples do not depend on the order in which votes came.
    viewers = sorted(
        columns, key=lambda each: (natural_order(each.site), natural_order(each.name), each)
    )
    scores = means.reshape(len(rows), len(columns)).take([columns[each] for each in viewers], 1)
    return RatingsTable(tuple(rows), tuple(viewers), scores)


def quotient(above: NDArray[np.number], below: NDArray[np.number]) -> Floats:
    """NaN, without a warning, where the divisor is not positive."""
    result = np.full(np.broadcast_shapes(np.shape(above), np.shape(below)), np.nan)
    np.divide(above, below, out=result, where=below > 0)
    return result


def count_present(scores: Floats, *, axis: int) -> NDArray[np.intp]:
    return np.asarray(np.count_nonzero(~np.isnan(scores), axis=axis))


def mean_of_present(scores: Floats, *, axis: int) -> Floats:
    """The mean that leaves missing votes out; NaN where all are missing."""
    return quotient(np.nansum(scores, axis=axis), count_present(scores, axis=axis))


def defined(value: float | np.floating) -> float | None:
    return float(value) if math.isfinite(value) else None
