"""The smallest difference, against statsmodels, simulated panels, and public votes."""

import math
from collections import defaultdict
from itertools import combinations
from statistics import median

import numpy as np
import pytest
import scipy
from statsmodels.stats.power import TTestPower

from app.stats import AnalysisOptions, ScaleEnds, ViewerName
from app.stats.paired import PairedAnalysis
from app.stats.planned_tests import plan_comparison_tests, plan_score_tests
from app.stats.power import (
    SHARES_OF_CHOICES,
    SHARES_OF_SCALE,
    smallest_in_choices,
    smallest_in_grades,
)
from app.stats.ratings import Preference
from tests.support.ratings import analysed, ladder_labels
from tests.support.shared import needs_shared_data, public_votes

PANELS = 250
"""A share of 80% of these has a standard error of 2.5 points."""
ABOUT_80_PERCENT = pytest.approx(0.8, abs=0.075)


def stimuli_of(sources, rate_points, systems=("anchor", "new")):
    return ladder_labels(dict.fromkeys(systems, [None] * rate_points), map(str, range(sources)))


def pairs_of(sources, rate_points):
    stimuli = stimuli_of(sources, rate_points)
    sides = ([at for at in stimuli if at.system == system] for system in ("new", "anchor"))
    return [*zip(*sides, strict=True)]


def on_eleven_grades(rated, viewers):
    return smallest_in_grades(plan_score_tests(rated), viewers, ScaleEnds(0, 10), largest=10)


@pytest.mark.parametrize(
    ("systems", "repetitions", "viewers", "family"),
    [("ab", 1, 15, 1), ("ab", 3, 40, 1), ("abc", 1, 18, 3), ("abcde", 2, 24, 4)],
)
def test_the_power_on_these_sources_is_that_of_statsmodels(systems, repetitions, viewers, family):
    estimate = on_eleven_grades(stimuli_of(5, 4, systems) * repetitions, viewers)
    for difference, points, tests in (
        (estimate.on_these_sources, 20, family),
        (estimate.at_one_point, 1, 20),
    ):
        sd = math.sqrt(0.4**2 + 2 * 1.4**2 / (points * repetitions))
        power = TTestPower().power(difference / sd, viewers, 0.05 / tests)
        assert power == pytest.approx(0.8, abs=1e-4)


@pytest.mark.parametrize("sources", [3, 4, 12])
def test_with_countless_viewers_content_is_a_t_test_of_the_sources(sources):
    estimate = on_eleven_grades(stimuli_of(sources, 4), 10**7)
    power = TTestPower().power(estimate.on_like_content / 1.2, sources, 0.05)
    assert power == pytest.approx(0.8, abs=1e-3)


def test_one_choice_for_each_viewer_has_the_power_of_the_binomial_test():
    share = smallest_in_choices(plan_comparison_tests(pairs_of(2, 2)), 24).at_one_point
    enough = [k for k in range(13, 25) if scipy.stats.binomtest(k, 24).pvalue < 0.05 / 4]
    assert scipy.stats.binom.pmf(enough, 24, share).sum() == pytest.approx(0.8)


def test_a_difference_that_no_votes_could_show_is_none():
    assert on_eleven_grades(stimuli_of(2, 4), 15).on_like_content is None
    # Fifteen unanimous viewers give p = 2 / 2**15, which 820 tests lift over 0.05.
    for points, is_possible in ((819, True), (820, False)):
        estimate = smallest_in_choices(plan_comparison_tests(pairs_of(points, 1)), 15)
        assert (estimate.at_one_point is not None) == is_possible
    many_systems = plan_comparison_tests(combinations(stimuli_of(1, 1, "abcdef"), 2))
    on_three_sources = many_systems._replace(
        on_like_content=many_systems.on_these_sources._replace(points=3, sources=3)
    )
    assert (
        smallest_in_grades(on_three_sources, 15, ScaleEnds(-3, 3), largest=3).on_like_content
        is None
    )


def true_differences(difference, spreads, shape, rng, *, new_sources):
    """Return simulated differences without noise, as sources by rate points by viewers."""
    by_source = rng.normal(0, spreads[2], (shape[0], 1, 1))
    if not new_sources:
        by_source -= by_source.mean()
    return np.broadcast_to(difference + by_source + rng.normal(0, spreads[1], shape[2]), shape)


def is_found(analysis, *, new_sources):
    (verdict,) = analysis.verdicts
    return verdict.winner == "new" and (verdict.generalises or not new_sources)


def simulated_scores(differences, rng):
    """Votes are not rounded or clipped, as the assumed noise already includes that."""
    sources, rate_points, viewers = differences.shape
    votes = np.stack([0 * differences, differences], axis=1) + rng.normal(0, 1, viewers)
    votes = votes + rng.normal(0, 1.4, votes.shape)
    stimuli = stimuli_of(sources, rate_points)
    return analysed(votes.reshape(-1, viewers), stimuli, scale=ScaleEnds(-30, 30))


@pytest.mark.parametrize(
    ("shape", "new_sources"), [((4, 4, 15), False), ((4, 4, 15), True), ((10, 1, 24), True)]
)
def test_simulated_scores_show_the_stated_difference(shape, new_sources):
    rng, estimate = np.random.default_rng(1), on_eleven_grades(stimuli_of(*shape[:2]), shape[2])
    size = estimate.on_like_content if new_sources else estimate.on_these_sources
    panels = (
        simulated_scores(
            true_differences(size, (1.4, 0.4, 1.2), shape, rng, new_sources=new_sources), rng
        )
        for _ in range(PANELS)
    )
    assert (
        np.mean([is_found(panel, new_sources=new_sources) for panel in panels]) == ABOUT_80_PERCENT
    )


def test_simulated_scores_show_the_stated_difference_at_one_point():
    rng, found = np.random.default_rng(2), []
    size = on_eleven_grades(stimuli_of(2, 4), 15).at_one_point
    for _ in range(PANELS):
        differences = np.zeros((2, 4, 15)) + rng.normal(0, 0.4, 15)
        differences[0, 0] += size
        (pair,) = simulated_scores(differences, rng).systems
        found.append(pair.points["0", "r1"].verdict == "better")
    assert np.mean(found) == ABOUT_80_PERCENT


def analysed_comparisons(votes, *, forced):
    preferences = [
        Preference(new, ViewerName(f"v{viewer}"), score, anchor)
        for (new, anchor), row in zip(pairs_of(*votes.shape[:2]), np.vstack(votes), strict=True)
        for viewer, score in enumerate(row.tolist())
    ]
    options = AnalysisOptions(scale=ScaleEnds(-1, 1) if forced else ScaleEnds(-3, 3), rule="none")
    return PairedAnalysis(preferences, (), options, {}, forced=forced)


@pytest.mark.parametrize("new_sources", [False, True])
def test_simulated_grades_show_the_stated_difference(new_sources):
    rng, shape, found = np.random.default_rng(3), (6, 2, 15), []
    tests = plan_comparison_tests(pairs_of(6, 2))
    estimate = smallest_in_grades(tests, 15, ScaleEnds(-3, 3), largest=3)
    size = estimate.on_like_content if new_sources else estimate.on_these_sources
    for _ in range(PANELS):
        truth = true_differences(size, (0.84, 0.24, 0.72), shape, rng, new_sources=new_sources)
        # Rounding to whole grades adds a variance of a twelfth.
        votes = (truth + rng.normal(0, math.sqrt(0.84**2 - 1 / 12), shape)).round().clip(-3, 3)
        found.append(is_found(analysed_comparisons(votes, forced=False), new_sources=new_sources))
    assert np.mean(found) == ABOUT_80_PERCENT


@pytest.mark.parametrize("new_sources", [False, True])
def test_simulated_choices_show_the_stated_share(new_sources):
    rng, shape, found = np.random.default_rng(4), (6, 2, 18), []
    estimate = smallest_in_choices(plan_comparison_tests(pairs_of(6, 2)), 18)
    share = estimate.on_like_content if new_sources else estimate.on_these_sources
    # In Thurstone's model, these spreads give about 15 and 13 points at an even split.
    spreads = (1, 0.43, 0.37)
    lead = scipy.stats.norm.ppf(share) * math.hypot(*spreads)
    for _ in range(PANELS):
        truth = true_differences(lead, spreads, shape, rng, new_sources=new_sources)
        votes = np.sign(truth + rng.normal(0, 1, shape))
        found.append(is_found(analysed_comparisons(votes, forced=True), new_sources=new_sources))
    assert np.mean(found) == ABOUT_80_PERCENT


def spreads_of_study(name, span):
    """Average the variance components of the pairs of conditions that are close in quality."""
    votes = defaultdict(lambda: defaultdict(dict))
    for row in public_votes(name):
        if row["condition"] != "hrc00":
            votes[row["condition"]][row["source"]][row["viewer"]] = float(row["score"]) / span
    components = []
    for one, other in combinations(votes.values(), 2):
        table = np.array(
            [
                [one[at][who] - other[at][who] for who in sorted(one[at])]
                for at in one
                if at in other
            ]
        )
        (sources, viewers), mean = table.shape, table.mean()
        if abs(mean) < 1 / 8:
            by_source, by_viewer = table.mean(axis=1), table.mean(axis=0)
            residuals = table - by_source[:, None] - by_viewer + mean
            noise = np.sum(residuals**2) / ((sources - 1) * (viewers - 1))
            taste = by_viewer.var(ddof=1) - noise / sources
            components.append((noise / 2, taste, by_source.var(ddof=1) - noise / viewers))
    return np.sqrt(np.mean(components, axis=0))


@needs_shared_data
def test_the_spreads_of_scores_are_the_medians_of_three_vqeg_studies():
    spans = {"vqeg_hdtv1": 4, "vqeg_hdtv6": 4, "vqeg_frtv_525_high": 100}
    studies = [spreads_of_study(name, span) for name, span in spans.items()]
    assert [round(median(spread), 2) for spread in zip(*studies, strict=True)] == [*SHARES_OF_SCALE]


@needs_shared_data
def test_the_spreads_of_choices_are_those_of_a_public_paired_comparison():
    by_pair, disagreement = defaultdict(list), defaultdict(list)
    for row in public_votes("tmo_pairs"):
        by_pair[frozenset((row["winner"], row["loser"]))].append(row)
    for rows in by_pair.values():
        differs = defaultdict(list)
        for one, other in combinations(rows, 2):
            in_common = tuple(key for key in ("viewer", "source") if one[key] == other[key])
            differs[in_common].append(one["winner"] != other["winner"])
        for in_common, outcomes in differs.items():
            disagreement[in_common].append(np.mean(outcomes))
    # Two choices disagree less often by the share of the variance that they have in common.
    for factor in ("viewer", "source"):
        share = 1 - np.mean(disagreement[factor,]) / np.mean(disagreement[()])
        assert round(0.5 * math.sqrt(share), 2) == getattr(SHARES_OF_CHOICES, factor)
