import numpy as np
import pytest

from app.stats.viewer_model import fit_viewer_model
from tests.support.ratings import analysed, simulated_votes


def test_it_finds_the_bias_and_the_noise_that_were_put_in():
    rng = np.random.default_rng(4)
    quality, bias, noise = (
        rng.uniform(2, 8, 2000),
        np.linspace(-1, 1, 20),
        np.linspace(0.5, 1.5, 20),
    )
    votes = quality[:, None] + bias + noise * rng.normal(size=(2000, 20))
    votes[rng.random(votes.shape) < 0.1] = np.nan
    model = fit_viewer_model(votes)
    assert not model.collapsed
    assert model.bias == pytest.approx(bias, abs=0.1)
    assert model.inconsistency == pytest.approx(noise, abs=0.1)
    assert np.std(model.quality - quality) < np.std(np.nanmean(votes, axis=1) - quality)


def test_no_viewer_of_nine_takes_all_the_weight_on_twelve_stimuli():
    rng, collapses = np.random.default_rng(5), 0
    for _ in range(40):
        votes = simulated_votes(rng.uniform(2, 9, 12), 9, rng)
        analysis = analysed(votes)
        model = analysis.model
        assert model.weight.max() <= 0.5
        assert model.inconsistency.min() > 0.1
        assert model.collapsed == any("equal weights" in warning for warning in analysis.warnings)
        if model.collapsed:
            collapses += 1
            assert model.quality == pytest.approx(votes.mean(axis=1))
    assert 0 < collapses < 40


def test_a_constant_viewer_a_lone_vote_and_a_lone_voter_do_no_harm():
    rng = np.random.default_rng(6)
    votes = simulated_votes(np.linspace(1, 9, 80), 24, rng)
    votes[:, 0] = 7
    votes[0, 1:] = np.nan
    votes[2:, 1] = np.nan
    model = fit_viewer_model(votes)
    assert not model.collapsed
    assert np.isfinite(model.quality).all()
    assert model.weight[0] < 0.01
    assert np.isnan([model.standard_error[0], model.bias[1]]).all()
