"""Monotonic least-squares curves from a measure's values to scores.

Where scores have several origins, each group gets an intercept of its own. Only the differences
within a group then shape the curve, whose `a` is the mean intercept over the stimuli.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from app.stats.origins import Origins
from app.stats.ratings import Floats

FEWEST_FOR_LOGISTIC = 12
"""That is three stimuli for each parameter."""
_NARROWEST = 1 / 20
"""The least width, as a share of the values' middle half. A steeper curve would be a mere step."""
_WIDEST = 10
"""The greatest width, as a multiple of the values' range. Such a curve is already straight."""
_FARTHEST_CENTRE = 6
"""How many widths the centre may lie outside the range.

The tail is then exponential, and only its asymptote would grow.
"""


@dataclass(frozen=True)
class Curve:
    """A fitted mapping from a measure's values to scores."""

    formula: str
    parameters: tuple[float, ...]
    """They follow the order of the letters in the formula."""
    ends: tuple[float, float]
    """The curve is level beyond these values."""
    is_logistic: bool = False

    @property
    def rising(self) -> bool:
        return self.parameters[1] > 0

    def at(self, values: Floats) -> Floats:
        """Return the scores that the curve gives these values."""
        a, b, *shape = self.parameters
        x = np.clip(values, *self.ends)
        if self.is_logistic:
            x = scipy.special.expit((x - shape[0]) / shape[1])
        return np.asarray(a + b * x)


def fit_curve(values: Floats, scores: Floats, origins: Origins) -> Curve:
    """Fit a logistic curve, or a line if the stimuli are few.

    The values and the scores must be finite, and must vary within a group.
    """
    free = len(values) - (origins.count - 1)
    if free >= FEWEST_FOR_LOGISTIC and len(np.unique(values)) > 3:
        return _logistic(values, scores, origins)
    a, b, _ = _regress(values, scores, origins)
    ends = (float(values.min()), float(values.max()))
    curves = [Curve("Straight line: a + b·x", (float(a), float(b)), ends)]
    curves += (line for side in (1, -1) for line in _levelled_lines(values, scores, origins, side))
    return min(
        curves,
        key=lambda curve: (
            float(np.sum(origins.centred(scores - curve.at(values)) ** 2))
            / (free - len(curve.parameters))
        ),
    )


def _regress(shapes: Floats, scores: Floats, origins: Origins) -> tuple[Floats, Floats, Floats]:
    """Return the intercept, slope and residuals of the scores on each row of `shapes`."""
    centred, deviations = origins.centred(shapes), origins.centred(scores)
    spread = np.maximum((centred * centred).sum(axis=-1), np.finfo(float).tiny)
    slope = (centred * deviations).sum(axis=-1) / spread
    residuals = deviations - slope[..., None] * centred
    return scores.mean() - slope * shapes.mean(axis=-1), slope, residuals


def _levelled_lines(values: Floats, scores: Floats, origins: Origins, side: int) -> Iterator[Curve]:
    """Yield lines that level off for far-out values on one side, such as those at PSNR's cap.

    A value is far out if it lies past a gap that is wider than the range of the rest.
    """
    formula = f"Straight line, level for far-out values: a + b·{'min' if side > 0 else 'max'}(x, c)"
    x = side * values
    distinct = np.unique(x)
    before_gap = np.diff(distinct) > distinct[:-1] - distinct[0]
    # The near values must be most of them, and enough to show a line.
    before_gap[: max(2, len(distinct) // 2)] = False
    for last in distinct[:-1][before_gap]:
        near = x <= last
        # The best bend is where the near values' line reaches the far ones' mean score.
        _, b, _ = _regress(x[near], scores[near], origins.among(near))
        rises = (scores - origins.means(np.where(near, scores - b * x, np.nan)))[~near]
        reached = np.nanmean(rises) / b if b and not np.isnan(rises).all() else last
        bend = side * float(np.clip(reached, last, x[~near].min()))
        ends = (float(values.min()), bend) if side > 0 else (bend, float(values.max()))
        a, b, _ = _regress(np.clip(values, *ends), scores, origins)
        yield Curve(formula, (float(a), float(b), bend), ends)


def _logistic(values: Floats, scores: Floats, origins: Origins) -> Curve:
    """Fit a logistic curve.

    Only its centre and width are searched for. The rest follows by regression.
    """
    # The quartiles are of distinct values, so neither outliers nor many at a cap can move them.
    distinct = np.unique(values)
    lower, middle, upper = np.quantile(distinct, (0.25, 0.5, 0.75), method="nearest")
    unit = upper - lower
    x = (values - middle) / unit
    lowest, highest = x.min(), x.max()
    log_widths = np.log(_NARROWEST), np.log(_WIDEST * (highest - lowest))

    def bounded(centre: Floats, log_width: Floats) -> tuple[Floats, Floats]:
        width = np.exp(np.minimum(np.maximum(log_width, log_widths[0]), log_widths[1]))
        reach = _FARTHEST_CENTRE * width
        return np.minimum(np.maximum(centre, lowest - reach), highest + reach), width

    def residuals(shape: Floats) -> Floats:
        centre, width = bounded(shape[..., :1], shape[..., 1:])
        return _regress(scipy.special.expit((x - centre) / width), scores, origins)[2]

    # The error has local minima, so the search starts from the best point of a grid.
    inside = np.quantile((distinct - middle) / unit, np.linspace(0, 1, 17))
    starts = np.array(
        [
            (centre, np.log(width))
            for width in np.geomspace(1.01 * _NARROWEST, highest - lowest, 10)
            for centre in (lowest - 3 * width, *inside, highest + 3 * width)
        ]
    )
    start = starts[np.sum(residuals(starts) ** 2, axis=1).argmin()]
    # The search is for a step from 1, since MINPACK sizes its differences by the parameter itself.
    step = scipy.optimize.leastsq(
        lambda step: residuals(start + step - 1), np.ones(2), maxfev=150, full_output=True
    )[0]
    centre, width = bounded(*(start + step - 1))
    a, b, _ = _regress(scipy.special.expit((x - centre) / width), scores, origins)
    return Curve(
        "Logistic: a + b / (1 + exp(−(x − c) / w))",
        (float(a), float(b), float(middle + unit * centre), float(unit * width)),
        (float(distinct[0]), float(distinct[-1])),
        is_logistic=True,
    )
