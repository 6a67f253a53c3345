"""Votes, and the ratings table that has a row for each stimulus and a column for each viewer."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.errors import InputError
from app.stats.labels import StimulusLabels
from app.text import natural_order

Floats = NDArray[np.float64]
ROUNDING = 1e-9
"""Figures that are closer than this count as equal, because averaging leaves rounding errors."""
MOST_GRADES = 21
MOST_CELLS = 20_000_000
_VOTES_AT_ONCE = 256


class ViewerName(NamedTuple):
    """The identity of a viewer. It includes the site, because two sites may both have a "v01".

    Parameters
    ----------
    name : str
        The viewer's name or pseudonym.
    site : str, optional
        The lab at which the viewer voted.

    Examples
    --------
    >>> from app.stats import ViewerName
    >>> print(ViewerName("v01", site="Oslo"))
    v01 (Oslo)
    >>> ViewerName("v01", site="Oslo") == ViewerName("v01", site="Turin")
    False
    """

    name: str
    site: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.site})" if self.site else self.name


class Rating(NamedTuple):
    """One viewer's vote on one stimulus.

    Parameters
    ----------
    stimulus : StimulusLabels
        What was rated.
    viewer : ViewerName
        Who rated it.
    score : float
        The vote, of which a higher one is better unless the options say `of_differences`. Zero is
        a vote. For a missing vote, make no rating at all.

    Examples
    --------
    >>> from app.stats import Rating, StimulusLabels, ViewerName
    >>> rating = Rating(StimulusLabels("park_vvc_r1"), ViewerName("v01"), 7)
    >>> rating.viewer.name, rating.score
    ('v01', 7)
    """

    stimulus: StimulusLabels
    viewer: ViewerName
    score: float


class Preference(NamedTuple):
    """A vote on `stimulus` against another of its source. A positive score is in its favour."""

    stimulus: StimulusLabels
    viewer: ViewerName
    score: float
    against: StimulusLabels


Judgement = Rating | Preference
"""A vote of either kind."""


def stimuli_in(vote: Judgement) -> tuple[StimulusLabels, ...]:
    """Return the one or two stimuli that a vote is on."""
    return (vote.stimulus, vote.against) if isinstance(vote, Preference) else (vote.stimulus,)


def relabelled(vote: Judgement, labels: Mapping[StimulusLabels, StimulusLabels]) -> Judgement:
    """Return a vote with its stimuli replaced as `labels` maps them."""
    if isinstance(vote, Preference):
        return vote._replace(stimulus=labels[vote.stimulus], against=labels[vote.against])
    return vote._replace(stimulus=labels[vote.stimulus])


class ScaleEnds(NamedTuple):
    """The lowest and the highest vote of a rating scale. Votes between them need not be whole.

    Parameters
    ----------
    lowest, highest : float
        The two ends, which are both valid votes.

    Attributes
    ----------
    span : float
        The length of the scale, ``highest - lowest``.
    steps : str
        What its units are called: "grades", or "points" on a fine scale.
    of_differences : ScaleEnds
        The ends of one vote less another.

    Examples
    --------
    >>> from app.stats import ScaleEnds
    >>> five_grades = ScaleEnds(1, 5)
    >>> print(five_grades)
    1 to 5
    >>> five_grades.span
    4
    """

    lowest: float
    highest: float

    @property
    def span(self) -> float:
        return self.highest - self.lowest

    @property
    def steps(self) -> str:
        return "grades" if self.span < MOST_GRADES else "points"

    @property
    def of_differences(self) -> "ScaleEnds":
        return ScaleEnds(-self.span, self.span)

    def __str__(self) -> str:
        return f"{self.lowest:g} to {self.highest:g}"


@dataclass(frozen=True, eq=False)
class RatingsTable:
    """Each viewer's mean vote on each stimulus, with stimuli as rows and viewers as columns."""

    stimuli: tuple[StimulusLabels, ...]
    viewers: tuple[ViewerName, ...]
    scores: Floats
    """It has NaN where a viewer gave no vote."""

    def of_viewers(self, selected: Sequence[bool]) -> "RatingsTable":
        """Return the table with only the columns for which `selected` is true."""
        viewers = tuple(
            viewer
            for viewer, is_selected in zip(self.viewers, selected, strict=True)
            if is_selected
        )
        return replace(self, viewers=viewers, scores=self.scores[:, np.array(selected, dtype=bool)])


def tabulate(ratings: Iterable[Rating], *, stimuli: Iterable[StimulusLabels] = ()) -> RatingsTable:
    """Arrange votes in a table with a row for each stimulus and a column for each viewer.

    Parameters
    ----------
    ratings : iterable of Rating
        The votes, in any order. They are read once, so a generator will do.
    stimuli : iterable of StimulusLabels, optional
        Stimuli that come first, and that keep their row even if they have no vote. The others
        follow in the order of their first vote.

    Returns
    -------
    RatingsTable
        The table for `analyse`. It has the tuples ``stimuli`` and ``viewers``, and the array
        ``scores``, in which a missing vote is NaN. Viewers are sorted by site and then by name.

    Raises
    ------
    app.errors.InputError
        If the table would have more than 20,000,000 cells.

    Notes
    -----
    A cell is the mean of that viewer's votes on that stimulus. Repeats are thereby averaged before
    anything else, so that every n in an analysis counts viewers and not votes.

    Examples
    --------
    Ann rates the park twice, and Bo does not rate the quay.

    >>> from app.stats import Rating, StimulusLabels, ViewerName, tabulate
    >>> park, quay = StimulusLabels("park"), StimulusLabels("quay")
    >>> ann, bo = ViewerName("Ann"), ViewerName("Bo")
    >>> table = tabulate(
    ...     [Rating(park, bo, 4), Rating(park, ann, 6), Rating(park, ann, 7), Rating(quay, ann, 0)]
    ... )
    >>> [viewer.name for viewer in table.viewers]
    ['Ann', 'Bo']
    >>> table.scores.tolist()
    [[6.5, 4.0], [0.0, nan]]
    """
    rows: dict[StimulusLabels, int] = defaultdict(lambda: len(rows))
    columns: dict[ViewerName, int] = defaultdict(lambda: len(columns))
    rows.update((stimulus, row) for row, stimulus in enumerate(dict.fromkeys(stimuli)))
    # The votes go into packed arrays in one pass, as millions do not fit the processor's cache.
    row_of, column_of, votes = array("i"), array("i"), array("d")
    unread = iter(ratings)
    while batch := [*islice(unread, _VOTES_AT_ONCE)]:
        rated, raters, given = zip(*batch, strict=True)
        row_of.fromlist([*map(rows.__getitem__, rated)])
        column_of.fromlist([*map(columns.__getitem__, raters)])
        votes.fromlist([*given])
    size = len(rows) * len(columns)
    if size > MOST_CELLS:
        raise InputError(
            f"{len(rows):,} stimuli by {len(columns):,} viewers is more than the "
            f"{MOST_CELLS:,} cells that can be analysed."
        )
    # Viewers are sorted, so that seeded resamples do not depend on the votes' order.
    viewers = sorted(
        columns, key=lambda viewer: (natural_order(viewer.site), natural_order(viewer.name), viewer)
    )
    places = np.argsort([columns[viewer] for viewer in viewers])
    cells = np.asarray(row_of, dtype=np.intp) * len(columns) + places[np.asarray(column_of)]
    # Only the cells that have votes are worked on, as a large table is mostly empty.
    scores = np.full(size, np.nan)
    scores[cells] = 0
    counts = np.zeros(size, dtype=np.int32)
    np.add.at(scores, cells, votes)
    np.add.at(counts, cells, np.int32(1))
    scores[cells] /= counts[cells]
    return RatingsTable(tuple(rows), tuple(viewers), scores.reshape(len(rows), len(columns)))


def difference_of(reference: float, stimulus: float) -> float:
    """Return one score less another, without the error that makes 80.1 - 60 end in 994."""
    return round(reference - stimulus, 9)


def quotient(dividend: NDArray[np.number], divisor: NDArray[np.number]) -> Floats:
    """Divide arrays. Where the divisor is not positive, give NaN without a warning."""
    return np.asarray(dividend / np.where(divisor > 0, divisor, np.nan), dtype=np.float64)


def count_present(scores: Floats, *, axis: int) -> NDArray[np.intp]:
    """Count the votes that are not missing, along an axis."""
    return np.asarray(np.count_nonzero(~np.isnan(scores), axis=axis))


def mean_of_present(scores: Floats, *, axis: int) -> Floats:
    """Return the mean of the votes that are not missing, or NaN where all are missing."""
    return quotient(np.nansum(scores, axis=axis), count_present(scores, axis=axis))


def defined(value: float | np.floating) -> float | None:
    """Return a finite value as a float, and NaN or an infinity as None."""
    return float(value) if math.isfinite(value) else None
