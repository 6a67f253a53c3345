"""Measures against simulated scale values, which have an origin of their own in each group."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, special, stats

from app.stats.origins import Origins
from app.stats.prediction import evaluate_measure
from app.stats.vqr import fit_vqr


def centred(values, groups):
    return values - np.array([values[groups == group].mean() for group in groups])


def test_a_line_is_the_regression_with_an_intercept_for_each_group():
    rng, groups = np.random.default_rng(2), np.array([0, 1, 2, 0, 1, 2, 0, 1, 0, 2])
    values = rng.uniform(0, 5, 10) + 30 + 3 * groups
    scores, ci95 = centred(-0.4 * values + rng.normal(0, 0.3, 10), groups), np.full(10, 0.15)
    found = evaluate_measure(values, scores, ci95, Origins.of(groups))
    fit = sm.OLS(scores, np.column_stack([values, np.eye(3)[groups]])).fit()
    assert (found.n, found.d, found.rising) == (10, 4, False)
    assert found.estimate(values) + found.offsets == pytest.approx(fit.fittedvalues)
    assert found.rmse == pytest.approx(np.sqrt(fit.scale))
    excess = np.maximum(np.abs(fit.resid) - 0.15, 0)
    assert found.rmse_star == pytest.approx(np.sqrt(np.sum(excess**2) / 6))
    assert found.outlier_ratio == np.mean(excess > 0)
    partial = -fit.tvalues[0] / np.hypot(fit.tvalues[0], np.sqrt(fit.df_resid))
    ends = np.tanh(np.arctanh(partial) + stats.norm.ppf([0.025, 0.5, 0.975]) / np.sqrt(5))
    assert (found.pearson_low, found.pearson, found.pearson_high) == pytest.approx(ends)
    ranks = [
        np.concatenate([stats.rankdata(side[groups == group]) for group in range(3)])
        for side in (-values, scores)
    ]
    rho = stats.pearsonr(*(centred(side, np.sort(groups)) for side in ranks)).statistic
    assert found.spearman == pytest.approx(rho)


@pytest.mark.parametrize("origin_spread", [0, 50])
def test_a_logistic_is_that_of_curve_fit_wherever_the_origins_lie(origin_spread):
    rng, groups = np.random.default_rng(1), np.repeat(np.arange(5), 6)
    values = np.tile(np.linspace(26, 40, 6), 5) + 2 * groups
    scores = centred(4 * special.expit((values - 37) / 3) + rng.normal(0, 0.1, 30), groups)

    def model(x, b, c, w, *levels):
        return b * special.expit((x - c) / w) + np.array(levels)[groups]

    best = optimize.curve_fit(model, values, scores, [4, 37, 3, *[-2] * 5])[0]
    moved = scores + origin_spread * rng.normal(size=5)[groups]
    found = evaluate_measure(values, moved, np.zeros(30), Origins.of(groups))
    assert found.parameters[1:] == pytest.approx(best[:3], 1e-3)
    assert found.d == 8
    assert found.rmse == pytest.approx(np.sqrt(np.sum((scores - model(values, *best)) ** 2) / 22))


def test_a_far_out_value_is_levelled_off_at_its_own_groups_level():
    values, groups = np.array([30, 32, 34, 100, 31, 33, 35.0]), np.array([0, 0, 0, 0, 1, 1, 1])
    scores = centred(np.minimum(values, 38) / 2, groups)
    found = evaluate_measure(values, scores, np.zeros(7), Origins.of(groups))
    assert (*found.parameters[1:], found.rmse) == pytest.approx((0.5, 38, 0), abs=1e-9)


def test_a_stimulus_that_is_alone_in_its_group_counts_for_nothing():
    values = np.array([1, 2, 4, 11, 12, 15, 20, np.nan])
    groups = np.array([0, 0, 0, 1, 1, 1, 2, 2])
    scores = np.array([-1, 0, 1, -1, 0, 1, -3, 3.0])
    found = evaluate_measure(values, scores, np.zeros(8), Origins.of(groups))
    assert (found.n, found.d, found.spearman) == (6, 3, 1)
    assert np.isnan(found.estimate(values) + found.offsets).tolist() == [False] * 6 + [True] * 2


@pytest.mark.parametrize(
    ("values", "groups", "reason"),
    [
        ([1, 2, 3, 4, 5, 6], [0, 0, 1, 1, 2, 2], "besides the first of each group, not 3"),
        ([1, 2, 3, 4, 5, 6], [0, 1, 2, 3, 4, 5], "besides the first of each group, not 0"),
        ([0.1] * 3 + [0.7] * 3, [0, 0, 0, 1, 1, 1], "the same for every stimulus of a group"),
    ],
)
def test_a_measure_that_shows_too_little_within_groups_is_refused(values, groups, reason):
    found = evaluate_measure(values, [-1, 1, 0, 2, -2, 0], np.zeros(6), Origins.of(groups))
    assert reason in found.refusal


def test_the_interval_of_pearson_covers_the_correlation_within_groups():
    rng, origins, covered = np.random.default_rng(0), Origins.of(np.arange(16) // 2), []
    for _ in range(400):
        values, noise = rng.normal(size=(2, 16))
        scores = centred(0.8 * values + 0.6 * noise, origins.codes)
        found = evaluate_measure(values + origins.codes / 2, scores, np.zeros(16), origins)
        covered.append(found.pearson_low < 0.8 < found.pearson_high)
    assert 0.92 < np.mean(covered) < 0.98


def test_the_vqr_recovers_its_weights_and_is_validated_only_on_whole_sources():
    rng, groups = np.random.default_rng(0), np.repeat(np.arange(6), 8)
    bands, weights = rng.uniform(1, 2, (48, 10)) + groups[:, None], np.linspace(-1, 1, 10)
    scores, origins = centred(bands @ weights, groups), Origins.of(groups)
    vqr = fit_vqr(bands, scores, [f"s{group}" for group in groups], origins)
    assert vqr.weights == pytest.approx([0, *weights], abs=1e-3)
    assert vqr.cross_validated == pytest.approx(scores, abs=1e-3)
    assert vqr.rmse_of_mean == pytest.approx(scores.std())
    two_sources = [f"s{group % 2}" for group in groups]
    assert "leaving out whole sources" in fit_vqr(bands, scores, two_sources, origins).refusal
