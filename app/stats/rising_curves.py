"""Log bitrate as a rising function of MOS, for many curves and resamples at once.

The first axis of every array runs over a curve's points, and the others over curves and resamples.
SciPy's `isotonic_regression` and `PchipInterpolator` take one curve at a time, and a large test
has half a million. Choices are made by multiplying with 0 and 1, which is several times as fast as
NumPy's masks.
"""

from typing import NamedTuple

import numpy as np

from app.stats.hull import on_hull
from app.stats.ratings import ROUNDING, Floats

_TINY = 1e-300
"""It turns 0 / 0 into 0, and changes no other quotient."""


class RisingCurves(NamedTuple):
    """Curves that never fall. A point that was merged or left out repeats its neighbour."""

    mos: Floats
    log_rates: Floats


def _carried_forward(values: Floats, gaps: Floats) -> Floats:
    """Fill each gap with the value before it. `gaps` is 1 at a gap, where `values` must be 0."""
    carried = values.copy()
    for point in range(1, len(carried)):
        carried[point] += gaps[point] * carried[point - 1]
    return carried


def _carried_back(values: Floats, gaps: Floats) -> Floats:
    return _carried_forward(values[::-1], gaps[::-1])[::-1]


def _isotonic(mos: Floats) -> Floats:
    """Return the isotonic regression, in which points that dip share a mean with those before."""
    count = len(mos)
    sums = np.zeros((count + 1, *mos.shape[1:]))
    for point in range(count):
        np.add(sums[point], mos[point], out=sums[point + 1])
    fitted = np.full_like(mos, -np.inf)
    for start in range(count):
        least_onward = np.full(mos.shape[1:], np.inf)
        for end in range(count, start, -1):
            np.minimum(least_onward, (sums[end] - sums[start]) / (end - start), out=least_onward)
            np.maximum(fitted[end - 1], least_onward, out=fitted[end - 1])
    return fitted


def _merge(own: Floats, mos: Floats) -> RisingCurves:
    """Merge the points of curves that have the log bitrates `own`.

    Merged points take the mean of their log bitrates. Bitrate that was spent at the floor or the
    ceiling of a curve bought nothing visible, so there the bitrate nearest the slope stands.
    """
    fitted = _isotonic(mos)
    is_level = (fitted[1:] - fitted[:-1] <= ROUNDING).astype(float)
    log_rates = np.empty_like(mos)
    log_rates[0] = own[0]
    count = np.ones(mos.shape[1:])
    # Each point first gets the log bitrate of the merged points up to it.
    for point, joins in enumerate(is_level, 1):
        count = count * joins + 1
        weight_before = (1 - 1 / count) * (count <= point)
        log_rates[point] = own[point] + weight_before * (log_rates[point - 1] - own[point])
    first_of_ceiling = np.take_along_axis(own, (len(mos) - count).astype(int)[None], axis=0)
    log_rates[-1] = first_of_ceiling[0]
    for point in reversed(range(len(is_level))):
        log_rates[point] += is_level[point] * (log_rates[point + 1] - log_rates[point])
    return RisingCurves(fitted, log_rates)


def merged(bitrates: Floats, mos: Floats) -> RisingCurves:
    """Make curves rise by merging the points that dip or are level."""
    curves = RisingCurves(mos.copy(), np.broadcast_to(np.log(bitrates), mos.shape).copy())
    fitted, log_rates = (values.reshape(len(mos), -1) for values in curves)
    # Most curves rise as they are.
    flawed = np.flatnonzero(~(fitted[1:] - fitted[:-1] > ROUNDING).all(axis=0))
    if flawed.size:
        mended = _merge(log_rates.take(flawed, axis=1), fitted.take(flawed, axis=1))
        fitted[:, flawed], log_rates[:, flawed] = mended
    return curves


def hulls(bitrates: Floats, mos: Floats) -> RisingCurves:
    """Make ladders rise by keeping only the rungs on their convex hulls."""
    is_corner = on_hull(bitrates, mos)
    gaps, own = (~is_corner).astype(float), np.log(bitrates)
    # A hull starts at the lowest bitrate, but not always with the first rung that has it.
    is_early = ~np.logical_or.accumulate(is_corner, axis=0)
    corners = _carried_back(_carried_forward(mos * is_corner, gaps), is_early.astype(float))
    # A resample that lacks a rung has no hull.
    corners[:, np.isnan(mos).any(axis=0)] = np.nan
    return RisingCurves(corners, own[0] + _carried_forward((own - own[0]) * is_corner, gaps))


def _derivative_at_start(h: Floats, slopes: Floats, gaps: Floats) -> Floats:
    """Return PCHIP's derivative where a curve starts, from its first two pieces."""
    width, slope, next_width, next_slope = h[0].copy(), slopes[0].copy(), 0 * h[0], 0 * h[0]
    lacks_first, lacks_second = gaps[0], 1 - gaps[0]
    for step in range(1, len(h)):
        next_width += lacks_second * h[step]
        next_slope += lacks_second * slopes[step]
        lacks_second = lacks_second * gaps[step]
        if lacks_first.any():
            width += lacks_first * h[step]
            slope += lacks_first * slopes[step]
            lacks_second += lacks_first * (1 - gaps[step])
            lacks_first = lacks_first * gaps[step]
        elif not lacks_second.any():
            break
    # A curve of one piece is straight.
    bend = (next_width > 0) * (slope - next_slope) * width / (width + next_width + _TINY)
    return np.asarray(np.maximum(slope + bend, 0))


class Pchip:
    """The PCHIP of log bitrate against MOS."""

    def __init__(self, curves: RisingCurves) -> None:
        x, y = self._x, self._y = curves
        # The step between two repeated points is a gap, with no width and no slope.
        h = self._widths = x[1:] - x[:-1]
        pieces = (h > ROUNDING).astype(float)
        gaps = 1 - pieces
        h *= pieces
        self._per_width = pieces / (h + gaps)
        self._terms: list[tuple[Floats, Floats, Floats]] = []
        """For each piece, the coefficients of its area as a polynomial in the share covered."""
        if not len(h):
            return
        slopes = (y[1:] - y[:-1]) * self._per_width
        h_after, slopes_after = (_carried_back(values[1:], gaps[1:]) for values in (h, slopes))
        left = _derivative_at_start(h, slopes, gaps)
        last = _derivative_at_start(h[::-1], slopes[::-1], gaps[::-1])
        for step, (width, slope) in enumerate(zip(h, slopes, strict=True)):
            right = last
            if step + 1 < len(h):
                next_width, next_slope = h_after[step], slopes_after[step]
                both = width + next_width
                harmonic = (both + next_width) * next_slope + (both + width) * slope + _TINY
                right = 3 * both * slope * next_slope / harmonic + (next_width == 0) * last
            cubic = left + right - 2 * slope
            self._terms.append((left / 2, (slope - left - cubic) / 3, cubic / 4))
            left = left + pieces[step] * (right - left)

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """The lowest and the highest MOS of each curve."""
        return self._x[0], self._x[-1]

    def area_up_to(self, mos: Floats) -> Floats:
        """Integrate each curve from its lowest MOS up to `mos`."""
        total = np.zeros_like(mos)
        for step, (second, third, fourth) in enumerate(self._terms):
            covered = mos - self._x[step]
            if not (covered > 0).any():
                break
            covered = np.minimum(np.maximum(covered, 0), self._widths[step])
            share = covered * self._per_width[step]
            bulge = second + share * (third + share * fourth)
            total += covered * (self._y[step] + covered * bulge)
        return total
