"""All bands and scores here are simulated."""

import numpy as np
import pytest
from scipy import stats

from app.errors import InputError
from app.stats.vqr import fit_vqr

WEIGHTS = -np.array([4, 0, 3, 1, 0, 2, 0, 1, 5, 2]) / 2000


def simulated(sources=6, per_source=8, noise=0.4, apart=0.05, seed=1):
    """The bands move together, but for a share `apart`."""
    random, n = np.random.default_rng(seed), sources * per_source
    level = random.uniform(0.1, 1, (n, 1)) * np.geomspace(2000, 100, 10)
    bands = level * random.lognormal(0, apart, (n, 10))
    scores = 10 + bands @ WEIGHTS + random.normal(0, noise, n)
    return bands, scores, np.repeat([f"s{index}" for index in range(sources)], per_source)


def test_known_weights_are_recovered_in_the_bands_own_units():
    vqr = fit_vqr(*simulated(noise=0, apart=0.3))
    assert vqr.weights[0] == pytest.approx(10, abs=1e-3)
    assert vqr.weights[1:] == pytest.approx(WEIGHTS, abs=2e-6)
    assert vqr.rmse_cross_validated < 1e-3


def test_the_weights_are_a_ridge_solution():
    bands, scores, sources = simulated()
    vqr = fit_vqr(bands, scores, sources)
    residuals = scores - vqr.weights[0] - bands @ vqr.weights[1:]
    # At its minimum, each band's pull on the residuals is one penalty times its weight.
    penalties = stats.zscore(bands).T @ residuals / (vqr.weights[1:] * bands.std(axis=0))
    assert penalties[0] > 0
    assert penalties == pytest.approx(penalties[0], rel=1e-5)
    assert vqr.fitted == pytest.approx(scores - residuals)
    assert vqr.rmse_fitted == pytest.approx(np.sqrt(np.mean(residuals**2)))


def test_each_source_is_estimated_by_a_whole_fit_to_the_others():
    bands, scores, sources = simulated()
    vqr, expected, means = fit_vqr(bands, scores, sources), np.empty(48), np.empty(48)
    for out in (sources == name for name in set(sources)):
        weights = fit_vqr(bands[~out], scores[~out], sources[~out]).weights
        expected[out], means[out] = weights[0] + bands[out] @ weights[1:], scores[~out].mean()
    assert vqr.cross_validated == pytest.approx(expected)
    assert vqr.rmse_cross_validated == pytest.approx(np.sqrt(np.mean((expected - scores) ** 2)))
    assert vqr.rmse_of_mean == pytest.approx(np.sqrt(np.mean((means - scores) ** 2)))
    assert vqr.pearson_cross_validated == pytest.approx(stats.pearsonr(expected, scores)[0])
    assert "each of the 6 sources" in vqr.method


@pytest.mark.parametrize(("sources", "per_source", "changed"), [(6, 8, 8), (15, 3, 3), (2, 15, 1)])
def test_no_score_reaches_its_own_estimate_even_through_tuning(sources, per_source, changed):
    bands, scores, names = simulated(sources, per_source)
    before = fit_vqr(bands, scores, names).cross_validated
    scores[:changed] += 30
    after = fit_vqr(bands, scores, names).cross_validated
    assert after[:changed] == pytest.approx(before[:changed])
    assert after != pytest.approx(before, abs=0.1)


def test_on_collinear_bands_it_beats_least_squares_and_its_error_is_honest():
    stated, true, unpenalised = [], [], []
    fresh, fresh_scores, _ = simulated(100, seed=99)
    for seed in range(30):
        bands, scores, sources = simulated(4, 6, seed=seed)
        vqr = fit_vqr(bands, scores, sources)
        plain = np.linalg.lstsq(np.column_stack([np.ones(24), bands]), scores)[0]
        for errors, weights in ((true, vqr.weights), (unpenalised, plain)):
            errors.append(np.sqrt(np.mean((weights[0] + fresh @ weights[1:] - fresh_scores) ** 2)))
        stated.append(vqr.rmse_cross_validated)
    assert np.mean(true) < 0.9 * np.mean(unpenalised)
    assert np.mean(stated) == pytest.approx(np.mean(true), rel=0.15)


def test_unrelated_scores_do_not_beat_the_mean():
    bands, _, sources = simulated(apart=0.5)
    random = np.random.default_rng(2)
    fits = [fit_vqr(bands, random.uniform(0, 10, 48), sources) for _ in range(20)]
    assert np.mean([fit.rmse_cross_validated / fit.rmse_of_mean for fit in fits]) >= 1


@pytest.mark.parametrize(
    ("counts", "by_source", "words"),
    [
        ([8, 8, 8], True, "each of the 3 sources"),
        ([2] * 12, True, "12 of them in 10 folds"),
        ([12, 12], False, "10 folds of stimuli"),
        ([20, 2, 2], False, "10 folds of stimuli"),
    ],
)
def test_the_folds_are_named_and_ignore_the_order_of_rows(counts, by_source, words):
    bands, scores, _ = simulated(3, 8)
    sources = [f"s{index}" for index, count in enumerate(counts) for _ in range(count)]
    vqr = fit_vqr(bands, scores, sources)
    assert vqr.by_source == by_source
    assert words in vqr.method
    backwards = fit_vqr(bands[::-1], scores[::-1], sources[::-1])
    assert backwards.cross_validated[::-1] == pytest.approx(vqr.cross_validated)


def test_missing_stimuli_keep_their_place_and_a_constant_band_has_no_weight():
    bands, scores, sources = simulated()
    bands[:, 4], bands[0, 2], scores[5] = 0.1, np.nan, np.nan
    vqr = fit_vqr(bands, scores, sources)
    assert (vqr.n, vqr.weights[5]) == (46, 0)
    for estimates in (vqr.fitted, vqr.cross_validated):
        assert np.flatnonzero(np.isnan(estimates)).tolist() == [0, 5]


def test_refusals():
    bands, scores, sources = simulated()
    assert fit_vqr(bands[:22], scores[:22], sources[:22]).refusal is None
    for given, cause in (
        ((bands[:21], scores[:21], sources[:21]), "need 22"),
        ((np.array([]), np.array([]), []), "not 0"),
        ((bands * 0, scores, sources), "errors are the same"),
        ((bands, scores * 0, sources), "same score"),
    ):
        vqr = fit_vqr(*given)
        assert cause in vqr.refusal
        assert (vqr.weights, vqr.rmse_cross_validated) == ((), None)
        assert np.isnan(vqr.fitted).sum() == len(given[1])
    with pytest.raises(InputError, match="48 by 9 bands"):
        fit_vqr(bands[:, :9], scores, sources)
