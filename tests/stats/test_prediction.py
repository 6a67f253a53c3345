"""All scores here are simulated or worked by hand."""

import re

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit

from app.errors import InputError
from app.stats.prediction import Prediction, evaluate_measure, not_worse_than_best


def logistic(x, a, b, c, w):
    return a + b * expit((x - c) / w)


def simulated(n, seed=1, noise=0.5):
    random = np.random.default_rng(seed)
    psnr = random.uniform(25, 48, n)
    scores = logistic(psnr, 1, 8, 36, 3) + random.normal(0, noise, n)
    return psnr, scores, random.uniform(0.2, 0.8, n)


def evaluated(values, scores, ci95=0.5):
    return evaluate_measure(
        np.array(values, float), np.array(scores, float), np.full(len(scores), ci95)
    )


def test_a_case_worked_by_hand():
    # The errors are 1, -2, 0, 2, -1 about the line 2x.
    prediction = evaluated([1, 2, 3, 4, 5], [3, 2, 6, 10, 9], ci95=1)
    assert (prediction.n, prediction.d, prediction.rising, prediction.refusal) == (5, 2, True, None)
    assert prediction.parameters == pytest.approx((0, 2))
    assert prediction.rmse == pytest.approx((10 / 3) ** 0.5)
    assert prediction.rmse_star == pytest.approx((2 / 3) ** 0.5)
    assert prediction.outlier_ratio == 2 / 5
    assert prediction.pearson == pytest.approx(0.8**0.5)
    assert prediction.spearman == pytest.approx(0.8)


@pytest.mark.parametrize("n", [12, 40, 200])
def test_the_figures_are_those_of_scipy(n):
    psnr, scores, ci95 = simulated(n)
    prediction = evaluate_measure(psnr, scores, ci95)
    parameters = optimize.curve_fit(logistic, psnr, scores, (1, 8, 36, 3))[0]
    errors = np.abs(scores - logistic(psnr, *parameters))
    r = stats.pearsonr(logistic(psnr, *parameters), scores)
    assert prediction.d == 4
    assert prediction.parameters == pytest.approx(parameters, abs=5e-3)
    assert prediction.rmse == pytest.approx(np.sqrt(np.sum(errors**2) / (n - 4)))
    assert prediction.rmse_star == pytest.approx(
        np.sqrt(np.sum(np.maximum(errors - ci95, 0) ** 2) / (n - 4)), abs=1e-4
    )
    assert prediction.outlier_ratio == np.mean(errors > ci95)
    assert (prediction.pearson_low, prediction.pearson, prediction.pearson_high) == pytest.approx(
        (r.confidence_interval().low, r.statistic, r.confidence_interval().high)
    )
    assert prediction.spearman == pytest.approx(stats.spearmanr(psnr, scores).statistic)
    assert prediction.estimate(psnr) == pytest.approx(logistic(psnr, *prediction.parameters))


@pytest.mark.parametrize(
    "measure",
    [lambda psnr: 10 ** ((48 - psnr) / 8), lambda psnr: 1 - 10 ** (-psnr / 10), np.round],
    ids=["long tail", "crowded under 1", "ties"],
)
def test_a_global_optimiser_finds_no_better_curve(measure):
    psnr, scores, _ = simulated(30, seed=2)
    values = measure(psnr)
    x = (values - np.median(values)) / stats.iqr(values)
    best = optimize.differential_evolution(
        lambda p: np.sum((logistic(x[:, None], *p) - scores[:, None]) ** 2, axis=0),
        [(-60, 60), (-60, 60), (-5, 5), (0.06, 10)],
        rng=1,
        vectorized=True,
        updating="deferred",
        polish=False,
        tol=1e-5,
    )
    assert evaluated(values, scores).rmse <= 1.001 * np.sqrt(best.fun / 26)


@pytest.mark.parametrize("n", [8, 40])
@pytest.mark.parametrize(("factor", "shift"), [(-1, 0), (1e-14, 0), (-1e9, 1e12)])
def test_the_unit_and_direction_of_a_measure_do_not_matter(n, factor, shift):
    psnr, scores, _ = simulated(n)
    plain, other = evaluated(psnr, scores), evaluated(psnr * factor + shift, scores)
    assert other.rising == (factor > 0)
    assert (other.rmse, other.pearson, other.spearman) == pytest.approx(
        (plain.rmse, plain.pearson, plain.spearman)
    )


@pytest.mark.parametrize("cap", [100, 1e12])
@pytest.mark.parametrize("capped", [1, 30])
def test_far_out_values_leave_the_logistic_as_it_was(cap, capped):
    psnr, scores, _ = simulated(20, noise=0)
    prediction = evaluated([*psnr, *[cap] * capped], [*scores, *[9] * capped])
    assert prediction.parameters == pytest.approx((1, 8, 36, 3), abs=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_among_few_stimuli_the_line_levels_off_before_the_cap(sign):
    prediction = evaluated(
        sign * np.array([28, 30, 34, 36, 40, 100, 100]), [2, 3, 5, 6, 8, 9.5, 9.5]
    )
    assert prediction.d == 3
    assert prediction.parameters == pytest.approx((-12, sign * 0.5, sign * 43))
    assert ("min(x, c)" if sign > 0 else "max(x, c)") in prediction.mapping
    assert prediction.estimate(sign * np.array([32, 70])) == pytest.approx([4, 9.5])


def test_a_far_value_on_the_line_costs_no_parameter():
    assert evaluated([1, 2, 3, 4, 20], [0.6, 0.9, 1.4, 2.1, 10]).d == 2


@pytest.mark.parametrize(("values", "d"), [(range(11), 2), (range(12), 4), ([0, 1, 2] * 8, 2)])
def test_the_mapping_is_simpler_for_few_stimuli_or_few_values(values, d):
    assert evaluated(values, np.sqrt(values)).d == d


def test_estimates_are_monotonic_and_level_outside_even_for_noise():
    random = np.random.default_rng(3)
    for n in random.integers(5, 40, 60):
        values, scores = random.lognormal(0, 2, n), random.uniform(0, 10, n)
        prediction = evaluated(values, scores)
        estimates = prediction.estimate(np.array([-np.inf, *np.sort(values), 1e9]))
        assert (np.diff(estimates) * (1 if prediction.rising else -1) >= 0).all()
        assert (estimates[0], estimates[-1]) == (estimates[1], estimates[-2])
        assert prediction.rmse**2 * (n - prediction.d) <= n * scores.var()
        assert prediction == evaluated(values, scores)


def test_what_is_missing_is_left_out():
    prediction = evaluate_measure(
        np.array([1, 2, 3, 4, 5, np.nan, 7, np.inf]),
        np.array([3, 2, 6, 10, 9, 1, np.nan, 1]),
        np.array([1, np.nan, 1, 1, 1, 1, 1, 1]),
    )
    assert (prediction.n, prediction.outlier_ratio) == (5, 1 / 4)
    assert (prediction.rmse, prediction.rmse_star) == pytest.approx(((10 / 3) ** 0.5, 0.5**0.5))
    assert prediction.estimate(np.array([np.nan, 2])) == pytest.approx([np.nan, 4], nan_ok=True)


def test_without_intervals_only_their_figures_are_undefined():
    prediction = evaluated([1, 2, 3, 4, 5], [2, 4, 6, 8, 10], ci95=np.nan)
    assert (prediction.outlier_ratio, prediction.rmse_star) == (None, None)
    assert (prediction.pearson_low, prediction.pearson_high, prediction.rmse) == pytest.approx(
        (1, 1, 0)
    )


@pytest.mark.parametrize(
    ("values", "scores", "cause"),
    [
        ([], [], "Too few stimuli"),
        ([1, 2, 3, 4, np.nan], range(5), "needs 5 .* not 4"),
        ([0.3, 0.1 + 0.2] * 3, range(6), "measure is the same"),
        ([0] * 6, range(6), "measure is the same"),
        (range(6), [7] * 6, "same score"),
        ([1, 2, 3, 4, -1e308], range(5), r"-1e\+308 is too large"),
    ],
)
def test_refusals(values, scores, cause):
    prediction = evaluated(values, scores)
    assert re.search(cause, prediction.refusal)
    assert (prediction.rmse, prediction.pearson, prediction.parameters) == (None, None, ())
    assert np.isnan(prediction.estimate(np.array([1.0, 2.0]))).all()


def test_bad_input():
    with pytest.raises(InputError, match="6, 5 and 5"):
        evaluated(range(6), range(5))
    with pytest.raises(InputError, match="negative"):
        evaluated(range(5), range(5), ci95=-1)


def test_the_f_test_sets_the_limit_of_not_worse():
    limit = stats.f.ppf(0.95, 20, 36) ** 0.5
    predictions = {
        "best": Prediction(40, d=4, rmse=0.5),
        "just within": Prediction(24, d=4, rmse=0.499 * limit),
        "just outside": Prediction(24, d=4, rmse=0.501 * limit),
        "refused": Prediction(3, "Too few."),
    }
    assert not_worse_than_best(predictions) == {"best", "just within"}
    assert not_worse_than_best({"refused": predictions["refused"]}) == set()


def test_a_lucky_measure_of_few_stimuli_shelters_no_bad_one():
    predictions = {
        "lucky": Prediction(5, d=2, rmse=0.45),
        "good": Prediction(100, d=4, rmse=0.5),
        "bad": Prediction(100, d=4, rmse=1),
    }
    assert not_worse_than_best(predictions) == {"lucky", "good"}


def test_perfect_measures_tie():
    predictions = {
        name: Prediction(9, d=2, rmse=rmse) for name, rmse in {"a": 0, "b": 1e-15}.items()
    }
    assert not_worse_than_best(predictions) == {"a", "b"}


def test_equally_good_measures_are_seldom_told_apart():
    random, crowned = np.random.default_rng(4), 0
    for seed in range(150):
        psnr, scores, _ = simulated(24, seed)
        rivals = {name: evaluated(psnr + random.normal(0, 1, 24), scores) for name in "ab"}
        crowned += len(not_worse_than_best(rivals)) == 1
    assert crowned <= 15
