"""Scaling turns the comparisons within a source into a value for each stimulus.

The values average zero.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from app.stats.ratings import Floats, count_present, mean_of_present
from app.stats.scores import critical_t

_ADDED_WINS = 0.5
_MOST_STEPS = 200


@dataclass(frozen=True)
class ScaleValue:
    """One stimulus's value on the scale of its source."""

    value: float
    ci95: float | None
    group: int
    """Groups count from 1 within a source. Values of different groups cannot be compared."""
    adjusted: bool
    """Whether half wins were added to keep the values finite."""


class ScaleFit(NamedTuple):
    """The values of all the stimuli of one source."""

    values: Floats
    ci95: Floats
    groups: NDArray[np.intp]
    """Values can be compared only within a group: no chain of pairs leads out of it."""
    adjusted: bool = False


def _reachable(edges: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return a matrix that tells whether a chain of edges leads from each node to each other."""
    reach = edges | np.eye(len(edges), dtype=bool)
    while not np.array_equal(reach, further := reach.astype(float) @ reach > 0):
        reach = further
    return reach


def _laplacian_inverse(weights: Floats, linked: NDArray[np.bool_]) -> Floats:
    """Return the pseudo-inverse of a graph's Laplacian, whose null space is each group's mean."""
    means = linked / linked.sum(axis=1)
    return np.asarray(np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + means) - means)


def bradley_terry(wins: Floats) -> ScaleFit:
    """Fit log strengths by maximum likelihood, where wins[i, j] counts i being chosen over j.

    They are finite only if every stimulus can be reached from every other by wins (Ford, 1957).
    In a group where that fails, half a win is added each way to each pair that was shown.
    Intervals are Wald's, and take the choices as independent.
    """
    met = wins + wins.T > 0
    linked = _reachable(met)
    unbounded = linked @ (_reachable(wins > 0) != linked).any(axis=1)
    wins = wins + _ADDED_WINS * (met & unbounded[:, None])
    values = np.zeros(len(wins))

    def likelihood(strengths: Floats) -> float:
        return float(np.sum(wins * scipy.special.log_expit(strengths[:, None] - strengths)))

    for _ in range(_MOST_STEPS):
        chance = scipy.special.expit(values[:, None] - values)
        covariance = _laplacian_inverse((wins + wins.T) * chance * chance.T, linked)
        step = covariance @ (wins - (wins + wins.T) * chance).sum(axis=1)
        if np.abs(step).max() < 1e-11:
            break
        while likelihood(values + step) < likelihood(values) - 1e-9:
            step /= 2
        values = values + step
    ci95 = 1.96 * np.sqrt(np.maximum(np.diag(covariance), 0))
    return ScaleFit(values, ci95, linked.argmax(axis=1), bool(unbounded.any()))


def least_squares(size: int, pairs: list[tuple[int, int]], votes: Floats) -> ScaleFit:
    """Fit the values whose differences come nearest to the votes.

    Each row of `votes` belongs to one of `pairs`, and is positive in favour of its first member.
    A viewer is the unit of the intervals. With no vote missing, they are the t-intervals of the
    viewers' own values.
    """
    design, weights = np.zeros((len(pairs), size)), np.zeros((size, size))
    counts, means = count_present(votes, axis=1), mean_of_present(votes, axis=1)
    for row, (first, second) in enumerate(pairs):
        design[row, [first, second]] = 1, -1
        weights[first, second] = weights[second, first] = counts[row]
    linked = _reachable(weights > 0)
    from_sums = _laplacian_inverse(weights, linked) @ design.T
    viewers = int(np.count_nonzero(count_present(votes, axis=0)))
    influences = from_sums @ np.nan_to_num(votes - means[:, None])
    ci95 = np.full(size, np.nan)
    if viewers > 1 and counts.min() > 1:
        variance = (influences**2).sum(axis=1) * viewers / (viewers - 1)
        ci95 = critical_t(viewers - 1) * np.sqrt(variance)
    return ScaleFit(from_sums @ (counts * means), ci95, linked.argmax(axis=1))
