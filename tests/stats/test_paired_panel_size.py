"""The panel-size study of simulated comparisons, against draws that are worked out one by one."""

from itertools import combinations

import numpy as np
import pytest
from scipy import optimize, special, stats

from tests.support.comparisons import (
    GRADINGS,
    all_pairs,
    analysed,
    clip,
    preferences,
    simulated_leads,
)

# Quay has two groups that no pair links.
GROUPS = [("Park", all_pairs(4)), ("Quay", [(0, 1), (1, 2)]), ("Quay", [(3, 4)])]


def values_of(method, pairs, scores):
    """Fit one group with NumPy's least squares, or SciPy's root finder."""
    members = np.unique(pairs)
    design = np.array([(members == one) * 1.0 - (members == other) for one, other in pairs])
    if method != "pc":
        weights = np.sqrt((~np.isnan(scores[0])).sum(axis=1))
        means = np.nanmean(scores.mean(axis=0), axis=1)
        return np.linalg.lstsq(design * weights[:, None], means * weights)[0]
    won, shown = (scores > 0).sum(axis=(0, 2)), (~np.isnan(scores)).sum(axis=(0, 2))

    def slope(values):
        return design.T @ (won - shown * special.expit(design @ values)) - values.sum()

    return optimize.root(slope, np.zeros(len(members)), tol=1e-13).x


@pytest.mark.parametrize("method", GRADINGS)
def test_the_study_is_that_of_draws_fitted_one_by_one_and_ranked_within_groups(method):
    rng, tables = np.random.default_rng(5), []
    for _, pairs in GROUPS:
        leads = simulated_leads(np.arange(5) / 4, pairs, 11, rng, taste=0.3, repeats=3)
        tables.append(GRADINGS[method](leads).astype(float))
    tables[0][:, 2, 4] = np.nan
    votes = [
        vote
        for (source, pairs), table in zip(GROUPS, tables, strict=True)
        for vote in preferences(source, pairs, table)
    ]
    nine, everyone = analysed(votes, method, seed=4).panel_sizes

    def fitted(seated):
        return [
            values_of(method, pairs, table[..., seated]).round(8)
            for (_, pairs), table in zip(GROUPS, tables, strict=True)
        ]

    def ranks(groups):
        return np.concatenate([stats.rankdata(group) - (len(group) + 1) / 2 for group in groups])

    def gaps(groups):
        return np.array([a - b for group in groups for a, b in combinations(group, 2)])

    seats = np.random.default_rng(4).permuted(np.tile(np.arange(11), (200, 1)), axis=1)
    whole, draws = fitted(slice(None)), [fitted(order < 9) for order in seats]
    rho = [stats.pearsonr(ranks(draw), ranks(whole)).statistic for draw in draws]
    inverted = np.mean([gaps(draw) * gaps(whole) < 0 for draw in draws])
    assert (nine.viewers, everyone.viewers) == (9, 11)
    assert nine.mos == pytest.approx(np.concatenate(draws[0]), abs=1e-7)
    assert everyone.mos == pytest.approx(np.concatenate(whole), abs=1e-7)
    assert nine.inversions == pytest.approx(inverted) != 0
    assert (nine.spearman, nine.spearman_low) == pytest.approx(
        (np.mean(rho), np.quantile(rho, 0.05))
    )


@pytest.mark.parametrize("method", ["pc", "continuous"])
def test_sources_that_change_places_with_each_other_are_no_inversion(method):
    """Every draw agrees within each source, though not on where the lead is larger."""
    grades = np.random.default_rng(1).uniform(0.5, 3, (2, 1, 1, 20))
    grades = np.ones_like(grades) if method == "pc" else grades
    votes = [*preferences("Park", [(0, 1)], grades[0]), *preferences("Quay", [(0, 1)], grades[1])]
    study = analysed(votes, method).panel_sizes
    assert [(size.viewers, size.inversions, size.spearman) for size in study] == [
        (viewers, 0, 1) for viewers in (9, 12, 15, 18, 20)
    ]
    if method == "pc":
        assert study[0].mos[0] == pytest.approx(np.log(9.5 / 0.5) / 2)


@pytest.mark.parametrize("method", ["pc", "ccr"])
def test_a_draw_that_does_not_link_a_stimulus_gives_it_no_value(method):
    scores = np.ones((1, 2, 10))
    scores[0, 1, 1:] = np.nan
    analysis = analysed(preferences("Park", [(1, 2), (0, 1)], scores), method)
    with_link, without = analysis.scales.refit(np.array([[1.0] * 9 + [0], [0] + [1.0] * 9]))
    assert analysis.scales.stimuli[0] == clip("Park", 0)
    lead = np.log(9.5 / 0.5) if method == "pc" else 1
    assert with_link[1] - with_link[2] == pytest.approx(lead)
    assert without == pytest.approx([np.nan, lead / 2, -lead / 2], nan_ok=True)


def test_there_is_no_study_of_nine_viewers_or_of_viewers_who_saw_few_of_the_sources():
    nine = analysed(preferences("Park", [(0, 1)], np.ones((1, 1, 9))), "pc")
    assert (nine.panel_sizes, nine.suits_panel_size_study) == ([], True)
    own_source = np.where(np.arange(30) % 3 == np.arange(3)[:, None], 1, np.nan)
    votes = [
        vote for s, row in enumerate(own_source) for vote in preferences(f"s{s}", [(0, 1)], [[row]])
    ]
    crowd = analysed(votes, "pc")
    assert (crowd.panel_sizes, crowd.suits_panel_size_study) == ([], False)
