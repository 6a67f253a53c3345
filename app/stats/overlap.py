"""Comparisons by 95% intervals, as standards meetings count them. They are not tests."""

from collections import Counter
from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from app.stats.design import Rows
from app.stats.ratings import ROUNDING, Floats, mean_of_present, quotient
from app.stats.scores import critical_t, moments
from app.stats.t_tests import Verdict


class Overlap(StrEnum):
    """Where the interval of one MOS lies, against that of another."""

    BETTER = "better"
    OVERLAPPING = "overlapping"
    WORSE = "worse"


class PointCounts(NamedTuple):
    """At how many points a system's votes are ahead of its anchor's, by intervals and by tests."""

    system: str
    anchor: str
    points: int
    intervals_better: int
    intervals_overlapping: int
    intervals_worse: int
    tests_better: int
    tests_undecided: int
    tests_worse: int


def count_points(
    system: str, anchor: str, intervals: Iterable[Overlap], tests: Iterable[Verdict]
) -> PointCounts:
    by_interval, by_test = Counter(intervals), Counter(tests)
    better, worse = by_test[Verdict.BETTER], by_test[Verdict.WORSE]
    return PointCounts(
        system,
        anchor,
        points=by_test.total(),
        intervals_better=by_interval[Overlap.BETTER],
        intervals_overlapping=by_interval[Overlap.OVERLAPPING],
        intervals_worse=by_interval[Overlap.WORSE],
        tests_better=better,
        tests_undecided=by_test.total() - better - worse,
        tests_worse=worse,
    )


def mos_and_ci95(scores: Floats, groups: Sequence[Rows]) -> tuple[Floats, Floats]:
    """Return the MOS of each group of rows, and the half-width of its interval."""
    votes = scores[[rows[0] for rows in groups]]
    for index, rows in enumerate(groups):
        if len(rows) > 1:
            votes[index] = mean_of_present(scores[rows], axis=0)
    n, mos, sd = moments(votes)
    return mos, critical_t(n - 1) * quotient(sd, np.sqrt(n))


def overlaps(leads: Floats, reaches: Floats) -> list[Overlap]:
    """Hold each lead against what its intervals reach. A missing interval counts as overlapping."""
    return [
        Overlap.BETTER if lead > reach else Overlap.WORSE if -lead > reach else Overlap.OVERLAPPING
        for lead, reach in zip(leads.tolist(), (reaches + ROUNDING).tolist(), strict=True)
    ]
