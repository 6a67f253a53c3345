"""The viewer model of ITU-T P.910, Annex E.

Each vote is the stimulus's quality, plus the viewer's bias, plus noise of the viewer's own size.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from app.stats.present_votes import PresentVotes
from app.stats.ratings import Floats, quotient

_EPSILON = 1e-8
_SETTLED = 1e-8
_MOST_ROUNDS = 1000
_LARGEST_SHARE = 0.5
_WIDEST_RATIO_OF_WEIGHTS = 1e4
_LARGE_PANEL = 15
VOTES_OF_THE_PRIOR = 5
"""The panel's variance counts as this many votes in a moderated variance."""
_MODERATED_SETTLED = 1e-3
_MOST_MODERATED_ROUNDS = 50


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
    moderated: bool
    """Whether each viewer's variance was drawn towards the panel's, as few votes require."""


class _Fit:
    """The sums that the fit needs.

    They are products of the table with a vector, so a round makes no copy of the table.
    """

    def __init__(self, votes: PresentVotes) -> None:
        self.votes, self.per_stimulus, self.per_viewer = votes, votes.per_stimulus, votes.per_viewer
        self.mos = votes.stimulus_means(votes.values)
        # Working on offsets from the MOS keeps the sums of squares small, and so exact enough.
        self.offset_of_vote = offsets = votes.values - self.mos[votes.rows]
        self.present, self.offsets = votes.matrix(1), votes.matrix(offsets)
        self.sums, self.squares = votes.viewer_sums(offsets), votes.viewer_sums(offsets**2)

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

    def _weighted_shift(self, weight: Floats, start: Floats) -> Floats:
        """Solve for the shift at fixed weights, by conjugate gradients.

        Alternating between quality and bias would take thousands of rounds across a weak link.
        """
        per_vote = weight / np.maximum(self.per_viewer, 1)
        totals, size = self.present @ weight, (len(start), len(start))
        normal = scipy.sparse.linalg.LinearOperator(
            size,
            lambda shift: totals * shift - self.present @ (per_vote * (shift @ self.present)),
            dtype=float,
        )
        sums = self.offsets @ weight - self.present @ (per_vote * self.sums)
        scaling = scipy.sparse.diags_array(1 / np.where(totals > 0, totals, 1))
        shift, _ = scipy.sparse.linalg.cg(normal, sums, start, atol=_SETTLED, M=scaling)
        return np.asarray(shift)

    def _moderated_variance(self, shift: Floats, weight: Floats) -> Floats:
        """Return each viewer's variance, with the panel's counted in as some more votes.

        A viewer's residuals are small where they drew the quality towards their own votes. So the
        squares are divided by the degrees of freedom that are left, and not by the votes.
        """
        _, variance = self.bias_and_variance(shift)
        own_share = weight * (
            np.nan_to_num(quotient(np.ones(1), self.present @ weight)) @ self.present
        )
        free = np.maximum(self.per_viewer - 1, 0) * (1 - own_share / np.maximum(self.per_viewer, 1))
        squares, has_own = variance * self.per_viewer, free > _EPSILON
        typical = np.median(squares[has_own] / free[has_own]) if has_own.any() else 0
        return np.asarray((squares + VOTES_OF_THE_PRIOR * typical) / (free + VOTES_OF_THE_PRIOR))

    def solve_moderated(self) -> tuple[Floats, Floats, Floats]:
        """Iterate with moderated variances, and return the shift, the weights and the variances."""
        shift, weight = np.zeros(len(self.mos)), (self.per_viewer > 1).astype(float)
        for _ in range(_MOST_MODERATED_ROUNDS):
            shift = self._weighted_shift(weight, shift)
            variance = self._moderated_variance(shift, weight)
            previous, weight = weight, (self.per_viewer > 1) / (variance + _EPSILON)
            if np.allclose(weight, previous, rtol=_MODERATED_SETTLED):
                break
        return shift, weight, variance

    def standard_error(self, bias: Floats) -> Floats:
        """Return the SD (over n) of each stimulus's residuals, divided by sqrt(n)."""
        n = np.where(self.per_stimulus > 1, self.per_stimulus, 0)
        squares = self.votes.stimulus_sums(self.offset_of_vote**2)
        squares += self.present @ bias**2 - 2 * (self.offsets @ bias)
        variance = quotient(squares, n) - quotient(self.present @ bias, n) ** 2
        return np.sqrt(quotient(np.maximum(variance, 0), n))


def _is_lopsided(weight: Floats) -> bool:
    """Tell whether one viewer has most of the weight, or the weights differ too widely."""
    positive = weight[weight > 0]
    return len(positive) > 1 and bool(
        positive.max() > _LARGEST_SHARE * positive.sum()
        or positive.max() > _WIDEST_RATIO_OF_WEIGHTS * positive.min()
    )


def fit_viewer_model(scores: Floats | PresentVotes) -> ViewerModel:
    """Fit the model. Variances are moderated on a sparse panel, and equal if weighting collapses.

    With few votes the model can follow one viewer exactly, who then gets all the weight.
    """
    votes = scores if isinstance(scores, PresentVotes) else PresentVotes.of(scores)
    fit, moderated, collapsed = _Fit(votes), votes.is_sparse, False
    if not moderated:
        shift, weight, settled = fit.solve(weighted=True)
        collapsed = not settled or _is_lopsided(weight)
        # A large panel collapses only onto the viewers who rated few stimuli.
        moderated = collapsed and votes.has_subsets and votes.shape[1] >= _LARGE_PANEL
    if moderated:
        shift, weight, variance = fit.solve_moderated()
        bias, _ = fit.bias_and_variance(shift)
    else:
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
        collapsed=collapsed and not moderated,
        moderated=moderated,
    )
