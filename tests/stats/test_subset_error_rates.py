"""Seeded simulations: for subsets, too, intervals miss about 5 times in 100."""

import numpy as np
import pytest

from app.stats.design import Match
from tests.support.ratings import analysed
from tests.support.subsets import (
    EVERYTHING,
    IS_B,
    IS_EARLY,
    LABELS,
    crowd,
    groups,
    qualities,
    votes_on,
)

COMMON = np.isin(np.arange(96), [0, 4, 50, 54])
DESIGNS = {
    "a crowd": lambda rng: crowd(200, 12, rng),
    "a crowd with three votes apiece": lambda rng: crowd(400, 3, rng),
    "a small panel that saw half": lambda rng: crowd(18, 48, rng),
    "a bridge of viewers": lambda rng: groups((12, IS_B), (12, ~IS_B), (12, EVERYTHING)),
    "a bridge of stimuli": lambda rng: groups((15, IS_B | COMMON), (15, ~IS_B | COMMON)),
    "different sessions": lambda rng: groups((15, IS_EARLY), (20, ~IS_EARLY)),
    "separate panels": lambda rng: groups((15, IS_B), (20, ~IS_B)),
}
PLACES = [([row + 4], [row]) for row in np.flatnonzero(~IS_B).tolist()]


@pytest.mark.parametrize("taste", [0, 0.5])
@pytest.mark.parametrize("design", DESIGNS)
def test_intervals_cover_the_truth_and_false_alarms_are_rare(design, taste):
    rng, overall, points, means = np.random.default_rng(14), [], [], []
    for _ in range(300):
        quality, seen = qualities(rng), DESIGNS[design](rng)
        analysis = analysed(votes_on(quality, seen, rng, taste=taste), LABELS)
        is_rated = seen.any(axis=1)
        places = [place for place in PLACES if is_rated[place[0][0]] and is_rated[place[1][0]]]
        matches = [Match("b", "a", places), *(Match("b", "a", [place]) for place in places[::5])]
        whole, *single = analysis.design.compare("", matches)
        assert (whole.p < 0.05) == (abs(whole.difference) > whole.ci95)
        overall.append(whole.p >= 0.05)
        points += [test.p >= 0.05 for test in single if test.p is not None]
        score = analysis.conditions["a_r2"]
        means.append(abs(score.mos - quality[1::8].mean()) <= score.ci95)
    # Of 300 trials, the share has a standard error of 0.013.
    assert np.mean(overall) == pytest.approx(0.95, abs=0.035)
    assert np.mean(means) == pytest.approx(0.95, abs=0.035)
    assert np.mean(points) == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize("design", ["a crowd", "a bridge of stimuli", "separate panels"])
def test_the_bd_rate_interval_covers_a_true_saving_of_nothing(design):
    rng, covered = np.random.default_rng(15), []
    for _ in range(100):
        votes = votes_on(qualities(rng), DESIGNS[design](rng), rng, taste=0.3)
        rate = analysed(votes[:24], LABELS[:24]).systems[0].bd_rate
        covered.append(rate.low <= 0 <= rate.high)
    assert 0.89 <= np.mean(covered) < 1
