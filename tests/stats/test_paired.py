"""Comparisons by simulated panels, against SciPy and against figures worked out by hand."""

import math
import random
from itertools import combinations

import numpy as np
import pytest
from scipy import optimize, stats

from app.stats import AnalysisOptions, ScaleEnds, StimulusLabels, ViewerName
from app.stats.paired import PairedAnalysis
from app.stats.ratings import Preference
from app.stats.scaling import bradley_terry, least_squares

VIEWERS = [ViewerName(f"v{seat}") for seat in range(16)]


def clip(system, source="Park", rate="r1"):
    return StimulusLabels(f"{source}_{system}_{rate}", source, f"{system}_{rate}", system, rate)


def analysed(votes, forced=False, **options):
    scale = ScaleEnds(-1, 1) if forced else ScaleEnds(-3, 3)
    chosen = AnalysisOptions(**{"rule": "none", "scale": scale} | options)
    return PairedAnalysis(votes, (), chosen, {}, forced=forced)


def shown(viewer, liked, other, lead, liked_first):
    """A vote is on the second clip against the first."""
    if liked_first:
        return Preference(other, viewer, -lead, liked)
    return Preference(liked, viewer, lead, other)


@pytest.mark.parametrize("share_first", [0, 0.5, 1])
@pytest.mark.parametrize(("liked", "other"), [("vvc", "hevc"), ("av1", "hevc")])
def test_a_system_that_is_always_preferred_scores_positive_whichever_came_first(
    share_first, liked, other
):
    rng = random.Random(1)
    leads = {(v, source): rng.choice((1, 2, 3)) for v in VIEWERS for source in ("Park", "Quay")}
    analysis = analysed(
        [
            shown(v, clip(liked, source), clip(other, source), lead, rng.random() < share_first)
            for (v, source), lead in leads.items()
        ],
        anchor=other,
    )
    means = [(leads[v, "Park"] + leads[v, "Quay"]) / 2 for v in VIEWERS]
    expected = stats.ttest_1samp(means, 0)
    (test,) = analysis.system_pairs
    assert (test.judged, test.verdict, test.mean) == (liked, "better", np.mean(means))
    assert test.p == pytest.approx(expected.pvalue)
    assert test.mean + test.ci95 == pytest.approx(expected.confidence_interval().high)
    assert analysis.ranking[f"{liked}_r1"] == pytest.approx(np.mean(means) / 2)
    park = [leads[v, "Park"] for v in VIEWERS]
    assert next(iter(analysis.histograms.values())) == [*map(park.count, range(-3, 4))]


def test_a_taste_for_the_second_clip_cancels_when_both_orders_are_shown():
    one, other = clip("a"), clip("b")
    orders = ((one, other), (other, one))
    (test,) = analysed([Preference(a, v, 2, b) for v in VIEWERS for a, b in orders]).system_pairs
    assert (test.n, test.mean, test.verdict) == (16, 0, "no difference shown")


@pytest.mark.parametrize("for_it", [0, 3, 8, 13, 16])
def test_a_choice_is_tested_exactly_and_repeats_add_no_viewers(for_it):
    votes = [
        Preference(clip("b"), viewer, 1 if seat < for_it else -1, clip("a"))
        for seat, viewer in enumerate(VIEWERS)
    ]
    (test,) = analysed(votes * 3, forced=True, anchor="a").pairs.values()
    assert (test.n, test.viewers_for, test.viewers_against) == (16, for_it, 16 - for_it)
    assert test.p == pytest.approx(stats.binomtest(for_it, 16).pvalue)


def test_a_small_panel_calls_nothing_significant():
    analysis = analysed([Preference(clip("b"), v, 1, clip("a")) for v in VIEWERS[:14]], forced=True)
    assert [test.verdict for test in analysis.system_pairs] == ["too few viewers"]


@pytest.mark.parametrize("seed", range(5))
def test_bradley_terry_is_what_a_general_optimiser_finds(seed):
    wins = np.random.default_rng(seed).integers(1, 12, (5, 5)) * (1 - np.eye(5))

    def centred(free):
        return np.append(free, -free.sum())

    def cost(free):
        values = centred(free)
        return (wins * np.log1p(np.exp(values - values[:, None]))).sum()

    def slope(free):
        return optimize.approx_fprime(free, cost, 1e-4)

    best = optimize.minimize(cost, np.zeros(4), tol=1e-10).x
    covariance = np.linalg.inv(optimize.approx_fprime(best, slope, 1e-4))
    fit = bradley_terry(wins)
    assert fit.values == pytest.approx(centred(best), abs=1e-5)
    assert fit.ci95 == pytest.approx(1.96 * np.sqrt([*np.diag(covariance), covariance.sum()]), 1e-3)
    assert not fit.adjusted


def test_a_side_that_always_wins_gets_a_finite_score_and_the_results_say_how():
    analysis = analysed([Preference(clip("b"), v, 1, clip("a")) for v in VIEWERS], forced=True)
    assert analysis.scale_values[clip("b")].value == pytest.approx(math.log(16.5 / 0.5) / 2)
    assert any("Half a win" in warning for warning in analysis.warnings)


def test_stimuli_that_no_chain_of_pairs_links_are_not_ranked_together():
    analysis = analysed(
        [
            Preference(clip("b", rate=rate), viewer, 1 if seat % 4 else -1, clip("a", rate=rate))
            for seat, viewer in enumerate(VIEWERS)
            for rate in ("r1", "r2")
        ],
        forced=True,
    )
    high, low = (analysis.scale_values[clip("b", rate=rate)] for rate in ("r2", "r1"))
    assert high.value == low.value == pytest.approx(math.log(12 / 4) / 2)
    assert (high.group != low.group, analysis.ranking) == (True, {})
    assert any("No chain of pairs" in warning for warning in analysis.warnings)


def test_graded_scale_values_are_the_mean_and_t_interval_of_each_viewers_own_fit():
    pairs = [*combinations(range(4), 2)][:-1]
    votes = np.random.default_rng(1).integers(-3, 4, (len(pairs), 12)).astype(float)
    design = np.array([np.eye(4)[first] - np.eye(4)[second] for first, second in pairs])
    by_viewer = np.linalg.lstsq(design, votes, rcond=None)[0]
    fit = least_squares(4, pairs, votes)
    assert fit.values == pytest.approx(by_viewer.mean(axis=1))
    assert fit.ci95 == pytest.approx(stats.t.ppf(0.975, 11) * stats.sem(by_viewer, axis=1))


def test_a_rejected_viewer_counts_in_no_figure():
    order = [clip(name) for name in "abcd"]
    votes = [
        Preference(
            order[high], viewer, (high - low) * (-1 if viewer == VIEWERS[0] else 1), order[low]
        )
        for viewer in VIEWERS
        for low, high in combinations(range(4), 2)
    ]
    analysis = analysed(votes, rule="pearson")
    assert analysis.rejected == [VIEWERS[0]]
    assert [*analysis.ranking.values()] == pytest.approx([1.5, 0.5, -0.5, -1.5])
    assert (analysis.wins[order[1], order[0]], analysis.wins[order[0], order[1]]) == (15, 0)


def test_the_anchor_changes_no_verdict_on_a_viewer_or_a_site():
    rng, quality = random.Random(1), {"av1": 1, "hevc": 0, "vvc": 2}
    votes = [
        Preference(
            clip(one, source),
            viewer._replace(site="EW"[seat % 2]),
            max(-3, min(3, round(rng.gauss(quality[one] - quality[other], 1.2)))),
            clip(other, source),
        )
        for seat, viewer in enumerate(VIEWERS)
        for source in "PQRS"
        for one, other in combinations(quality, 2)
    ]
    first, *others = (analysed(votes, anchor=anchor) for anchor in quality)
    first_viewer = first.table.scores[:, 0]
    mean = first.table.scores.mean(axis=1)
    cosine = first_viewer @ mean / np.linalg.norm(first_viewer) / np.linalg.norm(mean)
    assert first.viewers[first.table.viewers[0]].pearson == pytest.approx(cosine)

    def evidence(analysis):
        rules = [
            verdict.evidence
            for figures in analysis.viewers.values()
            for verdict in figures.rules.values()
        ]
        return rules, [round(site.pearson, 9) for site in analysis.sites]

    assert [*map(evidence, others)] == [evidence(first)] * 2
    assert [analysis.system_names[0] for analysis in (first, *others)] == [*quality]
