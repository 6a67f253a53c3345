"""Check cells show the reference as both A and B, so any impairment or preference is imagined."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from app.stats.ratings import ROUNDING, ScaleEnds, ViewerName

_TOLERATED = 0.2
"""A share of the scale: on 0 to 10, the two grades of "slightly perceptible"."""


class CheckCell(NamedTuple):
    viewer: ViewerName
    first: float
    second: float


@dataclass(frozen=True)
class CheckResult:
    cells: int
    mean: float
    gap: float
    """The mean distance between the two votes of a cell."""
    flagged: bool


def check_results(cells: Iterable[CheckCell], scale: ScaleEnds) -> dict[ViewerName, CheckResult]:
    """Evidence for the operator. No rule rejects a viewer on it."""
    by_viewer = defaultdict(list)
    for viewer, first, second in cells:
        by_viewer[viewer].append((first, second))
    results = {}
    for viewer, votes in by_viewer.items():
        mean, gap = fmean(map(fmean, votes)), fmean(abs(a - b) for a, b in votes)
        flagged = max(scale.highest - mean, gap) > _TOLERATED * scale.span + ROUNDING
        results[viewer] = CheckResult(len(votes), mean, gap, flagged)
    return results
