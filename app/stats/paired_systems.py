"""Comparisons of one system with another, from votes that compare their stimuli directly."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from app.stats.bitrates import (
    DOUBLING_IN_CHOICES,
    DOUBLING_IN_GRADED_COMPARISONS,
    assumed_worth,
    bitrate_gap,
)
from app.stats.design import row_means
from app.stats.overlap import PointCounts, count_points, overlaps
from app.stats.pair_tests import Pair, PairJudge, PairResult, Sides
from app.stats.points import match_points
from app.stats.ratings import Floats, ScaleEnds
from app.stats.t_tests import ALPHA, Verdict, viewers_to_decide
from app.stats.verdicts import AtPoints, Evidence, SystemVerdict, judge_systems

PairVotes = Mapping[Pair, Floats]
"""Each viewer's vote for a stimulus, against another."""


class PreferredSystem(NamedTuple):
    """The test of two systems, which is None if they met at no shared point, and their verdict."""

    test: PairResult | None
    verdict: SystemVerdict
    points: list[Pair]
    """The pairs of stimuli behind the test, each with the system's first."""

    def counts(self, tests: Mapping[Pair, PairResult]) -> PointCounts:
        """Count the points at which the interval, and the corrected test, favour each side."""
        results = [
            (1, tests[pair]) if pair in tests else (-1, tests[pair[::-1]]) for pair in self.points
        ]
        leads = np.array([sign * test.lead for sign, test in results])
        reaches = np.array([test.ci95 for _, test in results], dtype=float)
        verdicts = (
            (Verdict.BETTER if lead > 0 else Verdict.WORSE) if test.significant else test.verdict
            for lead, (_, test) in zip(leads, results, strict=True)
        )
        system, anchor = self.verdict.system, self.verdict.anchor
        return count_points(system, anchor, overlaps(leads, reaches), verdicts)


def _by_systems(votes: PairVotes) -> Mapping[tuple[str, str], PairVotes]:
    """Group the pairs by their two systems. One that has them in reverse is turned round."""
    groups: dict[tuple[str, str], dict[Pair, Floats]] = {}
    for (one, other), row in votes.items():
        if one.system and other.system and one.system != other.system:
            systems, reverse = (one.system, other.system), (other.system, one.system)
            if reverse in groups:
                groups.setdefault(reverse, {})[other, one] = -row
            else:
                groups.setdefault(systems, {})[one, other] = row
    return groups


def at_shared_points(pairs: Collection[Pair]) -> list[Pair]:
    """Return those of two systems' pairs in which like meets like."""
    points = match_points(*(dict.fromkeys(side) for side in zip(*pairs, strict=True)))
    shared = {(one, other) for ones, others in points.values() for one in ones for other in others}
    return [pair for pair in pairs if pair in shared]


def _evidence(
    test: PairResult, votes: PairVotes, level: float, judge: PairJudge, scale: ScaleEnds
) -> AtPoints:
    rated = {pair: row for pair, row in votes.items() if not np.isnan(row).all()}
    by_source = defaultdict(list)
    for (one, _), row in rated.items():
        by_source[one.source].append(row)
    means = np.array([judge.by_viewer(np.array(rows)) for rows in by_source.values()])
    needed = None
    if not test.significant:
        sd = math.nan if test.sd is None else test.sd
        needed = viewers_to_decide(test.mean or 0, sd, level)
    gap = bitrate_gap(([one], [other]) for one, other in rated)
    doubling = DOUBLING_IN_CHOICES if judge.forced else DOUBLING_IN_GRADED_COMPARISONS
    return AtPoints(
        test,
        abs(test.mean or 0) - (test.ci95 or 0),
        judge.panel.enough(needed, test.n + 1),
        row_means(means),
        gap,
        assumed_worth(gap, doubling * scale.span),
    )


def compare_systems_by_pairs(
    votes: PairVotes, judge: PairJudge, scale: ScaleEnds
) -> list[PreferredSystem]:
    """Test each pair of systems on the votes at the points that they share."""
    shared = {
        systems: {pair: rows[pair] for pair in at_shared_points(rows)}
        for systems, rows in _by_systems(votes).items()
    }
    groups: dict[Sides, Floats] = {
        (None, *systems): np.array([*rows.values()]) for systems, rows in shared.items() if rows
    }
    family = judge.test("the pairs of systems", groups)
    tests = {(test.judged, test.against): test for test in family}
    level = ALPHA / max(1, sum(not test.significant for test in family))
    evidence = [
        Evidence(
            *systems,
            _evidence(test, rows, level, judge, scale)
            if (test := tests.get(systems)) and test.n
            else None,
        )
        for systems, rows in shared.items()
    ]
    return [
        PreferredSystem(tests.get(systems), verdict, [*shared[systems]])
        for systems, verdict in zip(shared, judge_systems(evidence, judge.panel), strict=True)
    ]
