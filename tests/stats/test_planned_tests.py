"""The counts of a plan's tests are those that the analysis of its votes arrives at."""

from itertools import combinations

import numpy as np
import pytest

from app.stats import StimulusLabels
from app.stats.planned_tests import plan_comparison_tests, plan_score_tests
from tests.support.ratings import analysed, ladder_labels, simulated_votes


def conditions_on(sources, conditions):
    return [
        StimulusLabels(source + name, source, name) for source in sources for name in conditions
    ]


@pytest.mark.parametrize(("systems", "family"), [("ab", 1), ("abcd", 6), ("abcde", 4)])
def test_systems_meet_at_the_points_that_the_analysis_tests(systems, family):
    stimuli = ladder_labels({name: [100, 200, 400] for name in systems}, "PQRS")
    stimuli += [StimulusLabels("extra", "P", "a_r9", "a", "r9", 900)]
    tests = plan_score_tests(stimuli)
    votes = simulated_votes([5] * len(stimuli), 15, np.random.default_rng(1))
    pairs = analysed(votes, stimuli).systems
    assert (len(pairs), len(pairs[0].points)) == (family, 12)
    assert (tests.compared, tests.pairs_differ, tests.bitrates_differ) == ("systems", False, False)
    assert tests.on_these_sources == pytest.approx((12, 4, 2 / 12, 2 / 3, family))
    assert tests.at_one_point == pytest.approx((1, 1, 2, 2, 12))


def test_without_rate_points_only_shared_bitrates_count():
    ladders = ladder_labels({"a": [100, 200, 400], "b": [200, 400, 800]}, "PQR")
    tests = plan_score_tests(stimulus._replace(rate_point="") for stimulus in ladders)
    assert (tests.on_these_sources.points, tests.bitrates_differ) == (6, False)
    assert plan_score_tests(ladders).bitrates_differ


def test_systems_that_share_no_point_are_compared_as_conditions():
    ladders = ladder_labels({"a": [100, 200], "b": [400, 800]}, "PQR")
    tests = plan_score_tests(stimulus._replace(rate_point="") for stimulus in ladders)
    assert tests.compared == "conditions"
    assert tests.on_these_sources == pytest.approx((3, 3, 2 / 3, 2, 6))


def test_the_median_pair_stands_for_uneven_ones():
    tests = plan_score_tests([*conditions_on("PQR", "abcd"), *conditions_on("P", "e")])
    assert tests.pairs_differ
    assert (tests.on_these_sources.sources, tests.on_these_sources.family) == (3, 10)
    assert (tests.on_like_content.family, tests.at_one_point.family) == (6, 10)


def test_comparisons_count_repeats_on_either_side_and_only_like_with_like():
    pairs = [
        pair
        for source in "PQ"
        for pair in combinations(ladder_labels({"a": [1, 2], "b": [1, 2]}, source), 2)
    ]
    tests = plan_comparison_tests([*pairs, *(pair[::-1] for pair in pairs)])
    assert (tests.compared, tests.on_like_content) == ("systems", None)
    assert tests.on_these_sources == pytest.approx((4, 2, 1 / 8, 1 / 4, 1))
    assert tests.at_one_point == pytest.approx((1, 1, 1 / 2, 1 / 2, 12))


def test_there_are_no_tests_without_a_pair_or_with_too_many_conditions():
    assert plan_score_tests([]) is plan_comparison_tests([]) is None
    assert plan_score_tests(conditions_on("PQR", "a")) is None
    assert plan_score_tests(conditions_on("P", map(str, range(100)))) is not None
    assert plan_score_tests(conditions_on("P", map(str, range(101)))) is None
