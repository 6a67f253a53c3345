"""How well a measure predicts the panel's scores, by the figures of ITU-T P.1401."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import scipy

from app.errors import InputError
from app.stats.mapping import Curve, fit_curve
from app.stats.origins import Origins
from app.stats.ratings import ROUNDING, Floats, defined

FEWEST_STIMULI = 5
_CONFIDENCE = 0.95
_RELATIVE_ROUNDING = 1e-12
"""The tolerance is relative to a measure's size, because its unit is unknown."""
_LARGEST_VALUE = 1e50
"""Between this and its reciprocal, no square or ratio in the fit overflows."""


@dataclass(frozen=True)
class Prediction:
    """The figures of one measure against the scores. If the fit is refused, all are None."""

    n: int
    """How many stimuli have both a value and a score, and are not alone in their group."""
    refusal: str | None = None
    mapping: str = ""
    parameters: tuple[float, ...] = ()
    """They follow the order of the letters in the mapping's formula."""
    d: int = 0
    """The number of parameters that were fitted. Each group's origin is one."""
    rising: bool = True
    pearson: float | None = None
    pearson_low: float | None = None
    pearson_high: float | None = None
    spearman: float | None = None
    """It is positive where the order agrees with the mapping, whether that rises or falls."""
    rmse: float | None = None
    outlier_ratio: float | None = None
    rmse_star: float | None = None
    curve: Curve | None = field(default=None, repr=False)
    offsets: Floats | float = field(default=0, repr=False, compare=False)
    """What each stimulus's group adds to the curve. It is NaN for a group that was not fitted."""

    def estimate(self, values: Floats) -> Floats:
        """Map values to scores. The mapping is level beyond the range that was fitted.

        Where scores have several origins, each estimate still lacks its entry of `offsets`.
        """
        values = np.asarray(values, dtype=float)
        return self.curve.at(values) if self.curve else np.full(values.shape, np.nan)


def evaluate_measure(
    values: Floats, scores: Floats, ci95: Floats, origins: Origins | None = None
) -> Prediction:
    """Fit a measure's values to the scores, and work out how well they predict them.

    Each array has an entry for each stimulus. An entry that is not finite is missing. With
    `origins`, scores compare only within a group, and so do all the figures.
    """
    values, scores, ci95 = (np.asarray(array, dtype=float) for array in (values, scores, ci95))
    if values.ndim != 1 or not values.shape == scores.shape == ci95.shape:
        raise InputError(
            f"Each stimulus needs a value, a score and an interval, but there are {values.size}, "
            f"{scores.size} and {ci95.size}."
        )
    if (ci95 < 0).any():
        raise InputError("An interval's half-width cannot be negative.")
    present = np.isfinite(values) & np.isfinite(scores)
    if origins:
        present = origins.comparable(present)
    groups = (origins or Origins.shared(len(values))).among(present)
    values, scores, ci95 = values[present], scores[present], ci95[present]
    values[np.abs(values) < 1 / _LARGEST_VALUE] = 0
    n = len(values)
    if refusal := _refusal(values, scores, groups if origins else None):
        return Prediction(n, refusal)
    curve = fit_curve(values, scores, groups)
    estimates, d = curve.at(values), len(curve.parameters) + groups.count - 1
    residuals = np.full(len(present), np.nan)
    residuals[present] = scores - estimates
    errors = np.abs(groups.centred(residuals[present]))
    varies = np.ptp(groups.centred(estimates)) > ROUNDING
    r = defined(groups.correlations(estimates, scores).item()) if varies else None
    low, high = (None, None) if r is None else _fisher_interval(r, n - (groups.count - 1))
    # The values are numbered first, as `ranks` looks for ties as if they were on a scale of votes.
    order = np.unique(values if curve.rising else -values, return_inverse=True)[1]
    excess = np.maximum(errors - ci95, 0)[np.isfinite(ci95)]
    has_intervals = len(excess) > d
    return Prediction(
        n=n,
        mapping=f"{curve.formula}, with an a for each group" if origins else curve.formula,
        parameters=curve.parameters,
        d=d,
        rising=curve.rising,
        pearson=r,
        pearson_low=low,
        pearson_high=high,
        spearman=defined(groups.correlations(*groups.ranks(np.array([order, scores]))).item()),
        rmse=_root_mean_square(errors, d),
        outlier_ratio=float(np.mean(excess > ROUNDING)) if has_intervals else None,
        rmse_star=_root_mean_square(excess, d) if has_intervals else None,
        curve=curve,
        offsets=origins.means(residuals) if origins else 0,
    )


def not_worse_than_best(predictions: Mapping[str, Prediction]) -> set[str]:
    """Return the measures whose RMSE the F-test cannot tell from any lower one.

    Refused measures are not among them. Each is tested against all the others, so that a lucky
    measure of a few stimuli shelters no bad one.
    """
    fitted = {name: fit for name, fit in predictions.items() if fit.rmse is not None}
    variances = np.array([max(fit.rmse or 0, ROUNDING) ** 2 for fit in fitted.values()])
    freedom = np.array([fit.n - fit.d for fit in fitted.values()])
    worse = variances[:, None] > variances * scipy.special.fdtri(
        freedom[:, None], freedom, _CONFIDENCE
    )
    return {name for name, beaten in zip(fitted, worse, strict=True) if not beaten.any()}


def _refusal(values: Floats, scores: Floats, origins: Origins | None) -> str | None:
    """Return the reason why no curve can be fitted, if there is one."""
    if origins and len(values) - origins.count < FEWEST_STIMULI - 1:
        return (
            f"Too few stimuli: a fit needs {FEWEST_STIMULI - 1} with both a value and a score "
            f"besides the first of each group, not {len(values) - origins.count}."
        )
    if len(values) < FEWEST_STIMULI:
        return (
            f"Too few stimuli: a fit needs {FEWEST_STIMULI} with both a value and a score, "
            f"not {len(values)}."
        )
    if (largest := np.abs(values).max()) > _LARGEST_VALUE:
        return f"A value of {max(values, key=abs):.3g} is too large to be a measurement."
    where = " of a group" if origins else ""
    if origins:
        values, scores = origins.centred(values), origins.centred(scores)
    if np.ptp(values) <= _RELATIVE_ROUNDING * largest:
        return f"The measure is the same for every stimulus{where}, so it predicts nothing."
    if np.ptp(scores) <= ROUNDING:
        return f"Every stimulus{where} has the same score, so there is nothing to predict."
    return None


def _root_mean_square(errors: Floats, d: int) -> float:
    return math.sqrt(np.sum(errors**2) / (len(errors) - d))


def _fisher_interval(r: float, n: int) -> tuple[float, float]:
    """Return the 95% interval of a correlation, by Fisher's transformation."""
    if abs(r) == 1:
        return r, r
    reach = scipy.special.ndtri((1 + _CONFIDENCE) / 2) / math.sqrt(n - 3)
    return math.tanh(math.atanh(r) - reach), math.tanh(math.atanh(r) + reach)
