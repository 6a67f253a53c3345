"""Scaling turns the comparisons within a source into a value for each stimulus.

The values average zero. A function that takes a square matrix also takes a stack of them, unless
it returns a `ScaleFit`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from app.stats.present_votes import Indices
from app.stats.ratings import Floats, count_present, mean_of_present, quotient
from app.stats.scores import critical_t

_ADDED_WINS = 0.5
_MOST_STEPS = 200
_LAST_STEP = 1e-7
"""Newton's method squares the error, so nothing is left of it after a step as small as this."""


@dataclass(frozen=True)
class ScaleValue:
    """One stimulus's value on the scale of its source."""

    value: float
    ci95: float | None
    """For forced choices it takes them as independent. For grades a viewer is the unit."""
    ci95_by_viewer: float | None
    """A viewer is the unit, whatever the kind of vote."""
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
    sensitivity: Floats
    """How far each value moves when a stimulus gains one more win, or one more grade."""
    adjusted: bool = False


def _reachable(edges: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return a matrix that tells whether a chain of edges leads from each node to each other."""
    reach = edges | np.eye(edges.shape[-1], dtype=bool)
    while not reach.all():
        steps = reach.astype(np.float32)
        if np.array_equal(reach, further := steps @ steps > 0):
            break
        reach = further
    return reach


def _group_means(linked: NDArray[np.bool_]) -> Floats:
    return np.asarray(linked / linked.sum(axis=-1, keepdims=True))


def _laplacian(weights: Floats, means: Floats) -> Floats:
    """Return a graph's Laplacian, with each group's mean added to make it invertible."""
    matrix, diagonal = means - weights, np.arange(weights.shape[-1])
    matrix[..., diagonal, diagonal] += weights.sum(axis=-1)
    return matrix


def _laplacian_inverse(weights: Floats, linked: NDArray[np.bool_]) -> Floats:
    """Return the pseudo-inverse of a graph's Laplacian, whose null space is each group's mean."""
    means = _group_means(linked)
    return np.asarray(np.linalg.inv(_laplacian(weights, means)) - means)


def _solve(weights: Floats, means: Floats, leads: Floats) -> Floats:
    """Return the values whose weighted differences add up to each stimulus's lead."""
    return np.asarray(np.linalg.solve(_laplacian(weights, means), leads[..., None])[..., 0])


def _chances(values: Floats) -> Floats:
    return np.asarray(scipy.special.expit(values[..., None] - values[..., None, :]))


def _bounded(wins: Floats, linked: NDArray[np.bool_]) -> Floats:
    """Add half a win each way to each pair of a group whose strengths would be infinite."""
    is_cut_off = (_reachable(wins > 0) != linked).any(axis=-1)
    is_unbounded = (linked & is_cut_off[..., None, :]).any(axis=-1, keepdims=True)
    return np.asarray(wins + _ADDED_WINS * ((wins + wins.mT > 0) & is_unbounded))


def _likeliest(wins: Floats, linked: NDArray[np.bool_]) -> Floats:
    """Find the log strengths by Newton's method, halving any step that overshoots."""
    shown, means, values = wins + wins.mT, _group_means(linked), np.zeros(wins.shape[:-1])

    def likelihood(strengths: Floats) -> Floats:
        logs = scipy.special.log_expit(strengths[..., None] - strengths[..., None, :])
        return np.asarray(np.sum(wins * logs, axis=(-2, -1)))

    for _ in range(_MOST_STEPS):
        chance = _chances(values)
        expected = shown * chance
        step = _solve(expected * chance.mT, means, (wins - expected).sum(axis=-1))
        # A step that changes no lead by over 1 cannot overshoot, and needs no check.
        if np.ptp(step, axis=-1).max() > 1:
            least = likelihood(values) - 1e-9
            while (overshoots := likelihood(values + step) < least).any():
                step = np.where(overshoots[..., None], step / 2, step)
        values = values + step
        if np.abs(step).max() < _LAST_STEP:
            break
    return values


def _of_largest_group(values: Floats, linked: NDArray[np.bool_]) -> Floats:
    """Put NaN for the values outside the largest group, and for one that is linked with none."""
    sizes, groups = linked.sum(axis=-1), linked.argmax(axis=-1)
    largest = np.take_along_axis(groups, sizes.argmax(axis=-1, keepdims=True), axis=-1)
    return np.where((groups == largest) & (sizes > 1), values, np.nan)


def strengths(wins: Floats) -> Floats:
    """Return the values of `bradley_terry` for the largest group, and NaN for the rest."""
    linked = _reachable(wins + wins.mT > 0)
    return _of_largest_group(_likeliest(_bounded(wins, linked), linked), linked)


def graded_values(support: Floats) -> Floats:
    """Return the values of `least_squares` for the largest group, and NaN for the rest.

    support[i, j] and support[j, i] add up to a pair's viewers, and differ by the sum of its votes.
    """
    counts = (support + support.mT).round()
    linked, leads = _reachable(counts > 0), (support - support.mT).sum(axis=-1)
    return _of_largest_group(_solve(counts, _group_means(linked), leads), linked)


def bradley_terry(wins: Floats) -> ScaleFit:
    """Fit log strengths by maximum likelihood, where wins[i, j] counts i being chosen over j.

    They are finite only if every stimulus can be reached from every other by wins (Ford, 1957).
    In a group where that fails, half a win is added each way to each pair that was shown.
    Intervals are Wald's, and take the choices as independent.
    """
    linked = _reachable(wins + wins.T > 0)
    bounded = _bounded(wins, linked)
    values = _likeliest(bounded, linked)
    chance = _chances(values)
    covariance = _laplacian_inverse((bounded + bounded.T) * chance * chance.T, linked)
    ci95 = 1.96 * np.sqrt(np.maximum(np.diag(covariance), 0))
    return ScaleFit(values, ci95, linked.argmax(axis=1), covariance, bool((bounded > wins).any()))


def ci95_by_viewer(fit: ScaleFit, pairs: Indices, choices: NDArray[np.int32]) -> Floats:
    """Return the intervals of `bradley_terry`'s values with a viewer as the unit.

    choices[side, pair, viewer] counts how often a viewer chose that side of one of `pairs`. The
    variance is the sandwich estimate, clustered by viewer, and n is the number of viewers who
    judged the stimulus. Viewers who all agree would give it no width, so Wald's is its floor.
    """
    (first, second), (won, lost) = pairs.T, choices[:, :, choices.any(axis=(0, 1))]
    chance = scipy.special.expit(fit.values[first] - fit.values[second])
    surprise = won - (won + lost) * chance[:, None]
    leads, shown = np.zeros((2, len(fit.values), won.shape[1]))
    np.add.at(leads, pairs.T, np.array([surprise, -surprise]))
    np.add.at(shown, pairs.T, np.array([won + lost] * 2))
    n = np.count_nonzero(shown, axis=1)
    variance = np.sum((fit.sensitivity @ leads) ** 2, axis=1) * quotient(n, n - 1)
    return np.asarray(np.maximum(critical_t(n - 1) * np.sqrt(variance), fit.ci95))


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
    inverse = _laplacian_inverse(weights, linked)
    from_sums = inverse @ design.T
    viewers = int(np.count_nonzero(count_present(votes, axis=0)))
    influences = from_sums @ np.nan_to_num(votes - means[:, None])
    ci95 = np.full(size, np.nan)
    if viewers > 1 and counts.min() > 1:
        variance = (influences**2).sum(axis=1) * viewers / (viewers - 1)
        ci95 = critical_t(viewers - 1) * np.sqrt(variance)
    return ScaleFit(from_sums @ (counts * means), ci95, linked.argmax(axis=1), inverse)
