"""Each vote as quality + the viewer's bias + noise of the viewer's own size (P.910, Annex E)."""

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
    """NaN where the votes do not define a figure."""

    quality: Floats
    standard_error: Floats
    bias: Floats
    inconsistency: Floats
    weight: Floats
    """Each viewer's share; they add up to 1."""
    collapsed: bool
    """Whether weighting failed, so that these figures were made with equal weights."""


class _Fit:
    """Sums are products of the table with a vector, so a round makes no copy of the table."""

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

    def of_viewers(self, shift: Floats) -> tuple[Floats, Floats]:
        """Bias and squared inconsistency, where quality = MOS + shift."""
        votes = np.maximum(self.per_viewer, 1)
        bias = (self.sums - shift @ self.present) / votes
        squares = self.squares - 2 * shift @ self.offsets + shift**2 @ self.present
        return bias, np.maximum(squares / votes - bias**2, 0)

    def solve(self, *, weighted: bool) -> tuple[Floats, Floats, bool]:
        """The shift, the weights, and whether they settled."""
        shift = np.zeros(len(self.mos))
        for _ in range(_MOST_ROUNDS):
            bias, variance = self.of_viewers(shift)
            weight = 1 / (variance + _EPSILON) if weighted else np.ones(len(bias))
            # A single vote fits any bias exactly, and says nothing about quality.
            weight[self.per_viewer < 2] = 0
            total = self.offsets @ weight - self.present @ (weight * bias)
            previous, shift = shift, np.nan_to_num(quotient(total, self.present @ weight))
            if np.linalg.norm(shift - previous) < _SETTLED:
                return shift, weight, True
        return shift, weight, False

    def standard_error(self, bias: Floats) -> Floats:
        """The SD (over n) of a stimulus's residuals, divided by sqrt(n)."""
        n = np.where(self.per_stimulus > 1, self.per_stimulus, 0)
        squares = np.einsum("ij,ij->i", self.offsets, self.offsets)
        squares += self.present @ bias**2 - 2 * self.offsets @ bias
        variance = quotient(squares, n) - quotient(self.present @ bias, n) ** 2
        return np.sqrt(quotient(np.maximum(variance, 0), n))


def _is_lopsided(weight: Floats) -> bool:
    given = weight[weight > 0]
    return len(given) > 1 and bool(
        given.max() > _LARGEST_SHARE * given.sum()
        or given.max() > _WIDEST_RATIO_OF_WEIGHTS * given.min()
    )


def fit_viewer_model(scores: Floats) -> ViewerModel:
    """On a small panel the model can follow one viewer exactly, who then gets all the weight."""
    fit = _Fit(scores)
    shift, weight, settled = fit.solve(weighted=True)
    collapsed = not settled or _is_lopsided(weight)
    if collapsed:
        shift, weight, _ = fit.solve(weighted=False)
    bias, variance = fit.of_viewers(shift)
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
