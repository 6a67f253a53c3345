"""Check cells show the reference as both A and B, so any impairment or preference is imagined."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from app.stats.ratings import ROUNDING, ScaleEnds, ViewerName

_TOLERANCE = 0.2
"""This is a share of the scale. On 0 to 10, it is the two grades of "slightly perceptible"."""


class CheckCell(NamedTuple):
    """A viewer's two votes on one check cell."""

    viewer: ViewerName
    first: float
    second: float


@dataclass(frozen=True)
class CheckResult:
    """How one viewer voted over all their check cells."""

    cells: int
    mean: float
    gap: float
    """The mean distance between the two votes of a cell."""
    flagged: bool


def check_results(
    cells: Iterable[CheckCell], scale: ScaleEnds, *, of_differences: bool = False
) -> dict[ViewerName, CheckResult]:
    """Summarise each viewer's check cells, as evidence for the operator. No rule rejects on it.

    Where only differences are scored, a reference may be rated anywhere on the scale.
    """
    by_viewer = defaultdict(list)
    for viewer, first, second in cells:
        by_viewer[viewer].append((first, second))
    results = {}
    for viewer, votes in by_viewer.items():
        mean, gap = fmean(map(fmean, votes)), fmean(abs(a - b) for a, b in votes)
        impairment = 0 if of_differences else scale.highest - mean
        flagged = max(impairment, gap) > _TOLERANCE * scale.span + ROUNDING
        results[viewer] = CheckResult(len(votes), mean, gap, flagged)
    return results
