"""Seeded simulations: the intervals and tests are wrong about as often as they say."""

import numpy as np
import pytest

from tests.support.ratings import analysed, ladder_labels, simulated_votes


@pytest.mark.parametrize("viewers", [9, 15, 24])
def test_mos_intervals_cover_the_true_score_95_times_in_100(viewers):
    rng = np.random.default_rng(viewers)
    quality = rng.uniform(4, 6, 4000)
    # Whole grades, and a new panel for each stimulus, so that the trials are independent.
    scores = analysed(simulated_votes(quality, viewers, rng, bias=0, noise=1.2)).stimuli.values()
    covered = [
        abs(score.mos - true) <= score.ci95 for score, true in zip(scores, quality, strict=True)
    ]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.012)


def test_corrected_tests_raise_a_false_alarm_in_at_most_5_experiments_of_100():
    rng, trials = np.random.default_rng(12), 1000
    labels = ladder_labels({"a": [None] * 4, "b": [None] * 4})
    alarms, covered = [], []
    for _ in range(trials):
        analysis = analysed(simulated_votes([5] * 8, 15, rng), labels)
        conditions, points = analysis.comparisons, analysis.systems[0].points.values()
        alarms.append(
            [
                any(test.significant for test in conditions),
                any(test.significant for test in points),
                any(test.p < 0.05 for test in conditions),
            ]
        )
        covered += [abs(test.difference) <= test.ci95 for test in conditions]
    of_conditions, of_points, uncorrected = np.mean(alarms, axis=0)
    two_standard_errors = 2 * (0.05 * 0.95 / trials) ** 0.5
    assert 0.02 < of_conditions <= 0.05 + two_standard_errors
    assert 0.02 < of_points <= 0.05 + two_standard_errors
    assert uncorrected > 0.4
    assert np.mean(covered) == pytest.approx(0.95, abs=0.01)


def test_the_bd_rate_interval_covers_the_true_saving_about_95_times_in_100():
    rng, rates = np.random.default_rng(13), np.array([1000, 2000, 4000, 8000])
    # The same scores at 70% of the bitrate: the truth is -30%.
    labels = ladder_labels({"a": rates, "b": 0.7 * rates})
    rates = [
        analysed(simulated_votes([3, 4.6, 6, 7] * 2, 15, rng), labels).systems[0].bd_rate
        for _ in range(400)
    ]
    assert np.mean([rate.low <= -30 <= rate.high for rate in rates]) == pytest.approx(
        0.95, abs=0.03
    )
