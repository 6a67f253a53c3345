"""The tests that the analysis will make of a plan's votes, counted before any is cast."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

import numpy as np

from app.stats.bitrates import bitrate_gap
from app.stats.comparisons import MOST_COMPARED
from app.stats.content import FEWEST_SOURCES
from app.stats.labels import StimulusLabels
from app.stats.pair_tests import Pair
from app.stats.paired_systems import at_shared_points
from app.stats.points import match_points
from app.stats.ratings import RatingsTable
from app.stats.systems import pairs_to_compare, systems_of

_PlannedPoints = Sequence[tuple[str, float]]
"""The source of each point of a pair, and the noise of a viewer's difference there."""


class Compared(StrEnum):
    SYSTEMS = "systems"
    CONDITIONS = "conditions"


class PlannedTest(NamedTuple):
    """What one viewer will give to the test of a pair. Noise is in units of a vote's variance."""

    points: int
    sources: int
    noise: float
    """The noise of the viewer's mean difference."""
    noise_on_a_source: float
    """The noise of the viewer's difference on one source, averaged over the sources."""
    family: int
    """How many tests Holm's correction is made over."""


class PlannedTests(NamedTuple):
    """The three tests of a plan's typical pair."""

    compared: Compared
    on_these_sources: PlannedTest
    on_like_content: PlannedTest | None
    at_one_point: PlannedTest
    pairs_differ: bool
    """Whether other pairs get more or fewer votes. The typical one is then their median."""
    bitrates_differ: bool
    """Whether two systems' bitrates are too far apart for the scores to decide between them."""


def _test_of(points: _PlannedPoints, family: int) -> PlannedTest:
    by_source = defaultdict(list)
    for source, noise in points:
        by_source[source].append(noise)
    return PlannedTest(
        len(points),
        len(by_source),
        math.fsum(noise for _, noise in points) / len(points) ** 2,
        fmean(math.fsum(noises) / len(noises) ** 2 for noises in by_source.values()),
        family,
    )


def _of_typical_pair(
    compared: Compared,
    pairs: Sequence[_PlannedPoints],
    point_family: int | None,
    *,
    bitrates_differ: bool = False,
) -> PlannedTests:
    """Without a `point_family`, a pair's own points are corrected together."""
    tests = sorted((_test_of(points, len(pairs)) for points in pairs), key=lambda test: test.noise)
    typical = tests[len(tests) // 2]
    content_family = sum(test.sources >= FEWEST_SOURCES for test in tests)
    noise_at_a_point = typical.noise * typical.points
    return PlannedTests(
        compared,
        typical,
        typical._replace(family=content_family) if typical.sources >= FEWEST_SOURCES else None,
        PlannedTest(1, 1, noise_at_a_point, noise_at_a_point, point_family or typical.points),
        pairs_differ=not math.isclose(tests[0].noise, tests[-1].noise),
        bitrates_differ=bitrates_differ,
    )


def _scored_systems(votes: Mapping[StimulusLabels, int], anchor: str | None) -> PlannedTests | None:
    by_system = defaultdict(list)
    for stimulus in votes:
        by_system[stimulus.system].append(stimulus)
    unrated = RatingsTable(tuple(votes), (), np.empty((len(votes), 0)))
    systems = systems_of(unrated, anchor if anchor in by_system else None)
    shared = [
        points
        for system, other in pairs_to_compare(systems)
        if (points := match_points(by_system[system], by_system[other]))
    ]

    def noise_of(side: Sequence[StimulusLabels]) -> float:
        return sum(1 / votes[stimulus] for stimulus in side) / len(side) ** 2

    pairs = [
        [(source, sum(map(noise_of, sides))) for (source, _), sides in points.items()]
        for points in shared
    ]
    differ = not all(bitrate_gap(points.values()).is_small for points in shared)
    return (
        _of_typical_pair(Compared.SYSTEMS, pairs, None, bitrates_differ=differ) if pairs else None
    )


def _scored_conditions(votes: Mapping[StimulusLabels, int]) -> PlannedTests | None:
    noises: dict[str, dict[str, float]] = defaultdict(dict)
    for stimulus, count in votes.items():
        noises[stimulus.condition][stimulus.source] = 1 / count
    if len(noises) > MOST_COMPARED:
        return None
    pairs = [
        points
        for one, other in combinations(noises.values(), 2)
        if (points := [(source, one[source] + other[source]) for source in one if source in other])
    ]
    most_on_a_source = max(Counter(stimulus.source for stimulus in votes).values(), default=0)
    point_family = math.comb(most_on_a_source, 2)
    return _of_typical_pair(Compared.CONDITIONS, pairs, point_family) if pairs else None


def plan_score_tests(
    rated: Iterable[StimulusLabels], anchor: str | None = None
) -> PlannedTests | None:
    """Count the tests of systems, or else of conditions. There is None if no pair will be tested.

    `rated` has a stimulus once for each vote that a viewer gives it.
    """
    votes = Counter(rated)
    return _scored_systems(votes, anchor) or _scored_conditions(votes)


def plan_comparison_tests(compared: Iterable[Pair]) -> PlannedTests | None:
    """Do as `plan_score_tests` does, for votes that each compare two stimuli."""
    votes = Counter(
        (one, other)
        if (one.system, one.condition) < (other.system, other.condition)
        else (other, one)
        for one, other in compared
    )
    if not votes:
        return None
    by_systems: dict[tuple[str, str], list[Pair]] = defaultdict(list)
    by_conditions: dict[frozenset[str], list[Pair]] = defaultdict(list)
    for one, other in votes:
        by_conditions[frozenset((one.condition, other.condition))].append((one, other))
        if one.system and one.system != other.system:
            by_systems[one.system, other.system].append((one, other))
    shared = [pairs for pairs in map(at_shared_points, by_systems.values()) if pairs]
    return _of_typical_pair(
        Compared.SYSTEMS if shared else Compared.CONDITIONS,
        [
            [(pair[0].source, 1 / votes[pair]) for pair in pairs]
            for pairs in shared or by_conditions.values()
        ],
        len(votes),
        bitrates_differ=not all(
            bitrate_gap(([one], [other]) for one, other in pairs).is_small for pairs in shared
        ),
    )
