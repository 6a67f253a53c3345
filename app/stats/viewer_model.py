"""The viewer model of ITU-T P.910, Annex E.

Each vote is the stimulus's quality, plus the viewer's bias, plus noise of the viewer's own size.
"""

from dataclasses import dataclass

import numpy as np

from app.stats.ratings import Floats, quotient

_EPSILON = 1e-8
_SETTLED = 1e-8
_MOST_ROUNDS = 1000
_LARGEST_SHARE = 0.5
_WIDEST_RATIO_OF_WEIGHTS = 1e4


@dataclass(frozen=True, eq=False)
class ViewerModel:
    """The fitted figures of each stimulus and each viewer. One that is not defined is NaN."""

    quality: Floats
    standard_error: Floats
    bias: Floats
    inconsistency: Floats
    weight: Floats
    """Each viewer's share of the total weight. The shares add up to 1."""
    collapsed: bool
    """Whether weighting failed, so that these figures were made with equal weights."""


class _Fit:
    """The sums that the fit needs.

    They are products of the table with a vector, so a round makes no copy of the table.
    """

    def __init__(self, scores: Floats) -> None:
        missing = np.isnan(scores)
        self.present = (~missing).astype(float)
        self.per_stimulus, self.per_viewer = self.present.sum(axis=1), self.present.sum(axis=0)
        self.offsets = np.where(missing, 0, scores)
        self.mos = self.offsets.sum(axis=1) / np.maximum(self.per_stimulus, 1)
        # Working on offsets from the MOS keeps the sums of squares small, and so exact enough.
        self.offsets -= self.mos[:, None]
        self.offsets *= self.present
        self.sums = self.offsets.sum(axis=0)
        self.squares = np.einsum("ij,ij->j", self.offsets, self.offsets)

    def bias_and_variance(self, shift: Floats) -> tuple[Floats, Floats]:
        """Return each viewer's bias and squared inconsistency, where quality = MOS + shift."""
        votes = np.maximum(self.per_viewer, 1)
        bias = (self.sums - shift @ self.present) / votes
        squares = self.squares - 2 * shift @ self.offsets + shift**2 @ self.present
        return bias, np.maximum(squares / votes - bias**2, 0)

    def solve(self, *, weighted: bool) -> tuple[Floats, Floats, bool]:
        """Iterate, and return the shift, the weights, and whether they settled."""
        shift = np.zeros(len(self.mos))
        for _ in range(_MOST_ROUNDS):
            bias, variance = self.bias_and_variance(shift)
            weight = 1 / (variance + _EPSILON) if weighted else np.ones(len(bias))
            # A single vote fits any bias exactly, and says nothing about quality.
            weight[self.per_viewer < 2] = 0
            total = self.offsets @ weight - self.present @ (weight * bias)
            previous, shift = shift, np.nan_to_num(quotient(total, self.present @ weight))
            if np.linalg.norm(shift - previous) < _SETTLED:
                return shift, weight, True
        return shift, weight, False

    def standard_error(self, bias: Floats) -> Floats:
        """Return the SD (over n) of each stimulus's residuals, divided by sqrt(n)."""
        n = np.where(self.per_stimulus > 1, self.per_stimulus, 0)
        squares = np.einsum("ij,ij->i", self.offsets, self.offsets)
        squares += self.present @ bias**2 - 2 * self.offsets @ bias
        variance = quotient(squares, n) - quotient(self.present @ bias, n) ** 2
        return np.sqrt(quotient(np.maximum(variance, 0), n))


def _is_lopsided(weight: Floats) -> bool:
    """Tell whether one viewer has most of the weight, or the weights differ too widely."""
    positive = weight[weight > 0]
    return len(positive) > 1 and bool(
        positive.max() > _LARGEST_SHARE * positive.sum()
        or positive.max() > _WIDEST_RATIO_OF_WEIGHTS * positive.min()
    )


def fit_viewer_model(scores: Floats) -> ViewerModel:
    """Fit the model, with equal weights if weighting collapses.

    On a small panel the model can follow one viewer exactly, who then gets all the weight.
    """
    fit = _Fit(scores)
    shift, weight, settled = fit.solve(weighted=True)
    collapsed = not settled or _is_lopsided(weight)
    if collapsed:
        shift, weight, _ = fit.solve(weighted=False)
    bias, variance = fit.bias_and_variance(shift)
    modelled = fit.per_viewer > 1
    centre = bias[modelled].mean() if modelled.any() else 0
    return ViewerModel(
        quality=np.where(fit.per_stimulus > 0, fit.mos + shift + centre, np.nan),
        standard_error=fit.standard_error(bias),
        bias=np.where(modelled, bias - centre, np.nan),
        inconsistency=np.where(modelled, np.sqrt(variance), np.nan),
        weight=np.nan_to_num(quotient(weight, weight.sum())),
        collapsed=collapsed,
    )
