"""From comparisons within one source to a value for each stimulus, averaging zero."""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from app.stats.ratings import Floats, count_present, mean_of_present
from app.stats.scores import critical_t

_ADDED_WINS = 0.5
_MOST_STEPS = 200


class Scaled(NamedTuple):
    values: Floats
    ci95: Floats
    groups: NDArray[np.intp]
    """Values can be compared only within a group: no chain of pairs leads out of it."""
    adjusted: bool = False


def _reach(edges: NDArray[np.bool_]) -> NDArray[np.bool_]:
    reach = edges | np.eye(len(edges), dtype=bool)
    while not np.array_equal(reach, further := reach.astype(float) @ reach > 0):
        reach = further
    return reach


def _inverse(weights: Floats, linked: NDArray[np.bool_]) -> Floats:
    """The pseudo-inverse of a graph's Laplacian, whose null space is each group's mean."""
    means = linked / linked.sum(axis=1)
    return np.asarray(np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + means) - means)


def bradley_terry(wins: Floats) -> Scaled:
    """Log strengths by maximum likelihood, where wins[i, j] counts i being chosen over j.

    They are finite only if every stimulus can be reached from every other by wins (Ford, 1957).
    In a group where that fails, half a win is added each way to each pair that was shown.
    Intervals are Wald's, and take the choices as independent.
    """
    met = wins + wins.T > 0
    linked = _reach(met)
    unbounded = linked @ (_reach(wins > 0) != linked).any(axis=1)
    wins = wins + _ADDED_WINS * (met & unbounded[:, None])
    values = np.zeros(len(wins))

    def likelihood(at: Floats) -> float:
        return float(np.sum(wins * scipy.special.log_expit(at[:, None] - at)))

    for _ in range(_MOST_STEPS):
        chance = scipy.special.expit(values[:, None] - values)
        covariance = _inverse((wins + wins.T) * chance * chance.T, linked)
        step = covariance @ (wins - (wins + wins.T) * chance).sum(axis=1)
        if np.abs(step).max() < 1e-11:
            break
        while likelihood(values + step) < likelihood(values) - 1e-9:
            step /= 2
        values = values + step
    ci95 = 1.96 * np.sqrt(np.maximum(np.diag(covariance), 0))
    return Scaled(values, ci95, linked.argmax(axis=1), bool(unbounded.any()))


def least_squares(size: int, pairs: list[tuple[int, int]], votes: Floats) -> Scaled:
    """Values whose differences come nearest the votes: a row a pair, its first against its second.

    A viewer is the unit of the intervals. With no vote missing, they are the t-intervals of the
    viewers' own values.
    """
    design, weights = np.zeros((len(pairs), size)), np.zeros((size, size))
    counts, means = count_present(votes, axis=1), mean_of_present(votes, axis=1)
    for row, (first, second) in enumerate(pairs):
        design[row, [first, second]] = 1, -1
        weights[first, second] = weights[second, first] = counts[row]
    linked = _reach(weights > 0)
    from_sums = _inverse(weights, linked) @ design.T
    viewers = int(np.count_nonzero(count_present(votes, axis=0)))
    pulls = from_sums @ np.nan_to_num(votes - means[:, None])
    ci95 = np.full(size, np.nan)
    if viewers > 1 and counts.min() > 1:
        variance = (pulls**2).sum(axis=1) * viewers / (viewers - 1)
        ci95 = critical_t(viewers - 1) * np.sqrt(variance)
    return Scaled(from_sums @ (counts * means), ci95, linked.argmax(axis=1))
