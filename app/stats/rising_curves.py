"""Log bitrate as a rising function of MOS, for many curves and resamples at once.

The first axis of every array runs over a curve's points, and the others over curves and resamples.
SciPy's `isotonic_regression` and `PchipInterpolator` take one curve at a time, and a large test
has half a million.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.stats.hull import on_hull
from app.stats.ratings import ROUNDING, Floats


class RisingCurves(NamedTuple):
    """Curves that never fall. A point that was merged or left out repeats its neighbour."""

    mos: Floats
    log_rates: Floats


def _carried_forward(values: Floats, is_own: NDArray[np.bool_]) -> Floats:
    """Return the values, with each that is not its point's own replaced by the one before it."""
    carried = np.array(np.broadcast_to(values, is_own.shape))
    for point in range(1, len(carried)):
        np.copyto(carried[point], carried[point - 1], where=~is_own[point])
    return carried


def _carried_back(values: Floats, is_own: NDArray[np.bool_]) -> Floats:
    return _carried_forward(values[::-1], is_own[::-1])[::-1]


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


def merged(bitrates: Floats, mos: Floats) -> RisingCurves:
    """Make curves rise by merging the points that dip or are level.

    Merged points take the mean of their log bitrates. Bitrate that was spent at the floor or the
    ceiling of a curve bought nothing visible, so there the bitrate nearest the slope stands.
    """
    fitted, own = _isotonic(mos), np.log(bitrates)
    is_level = np.diff(fitted, axis=0) <= ROUNDING
    log_rates = np.array(np.broadcast_to(own, mos.shape))
    if not is_level.any():
        return RisingCurves(fitted, log_rates)
    total, count = own[0], np.ones(mos.shape[1:])
    for point, joins in enumerate(is_level, 1):
        total, count = total * joins + own[point], count * joins + 1
        log_rates[point] = total / count
        np.copyto(log_rates[point], own[point], where=count > point)
    is_ceiling = np.ones(mos.shape[1:], dtype=bool)
    for point in reversed(range(len(is_level))):
        np.copyto(log_rates[point], log_rates[point + 1], where=is_level[point])
        is_ceiling &= is_level[point]
        if is_ceiling.any():
            np.copyto(log_rates[point:], own[point], where=is_ceiling)
    return RisingCurves(fitted, log_rates)


def hulls(bitrates: Floats, mos: Floats) -> RisingCurves:
    """Make ladders rise by keeping only the rungs on their convex hulls."""
    is_corner = on_hull(bitrates, mos)
    # A hull starts at the lowest bitrate, so the rungs before its first corner have that bitrate.
    has_started = np.logical_or.accumulate(is_corner, axis=0)
    corners = _carried_back(_carried_forward(mos, is_corner), has_started)
    # A resample that lacks a rung has no hull.
    corners[:, np.isnan(mos).any(axis=0)] = np.nan
    return RisingCurves(corners, _carried_forward(np.log(bitrates), is_corner))


def _derivative_at_start(h: Floats, slope: Floats, is_piece: NDArray[np.bool_]) -> Floats:
    """Return PCHIP's derivative where a curve starts, from its first two pieces.

    `h` and `slope` are those of the next piece, at each step that is not a piece itself.
    """
    next_h, next_slope = np.full((2, *h.shape[1:]), np.nan)
    for step in reversed(range(len(h) - 1)):
        np.copyto(next_h, h[step + 1], where=is_piece[step])
        np.copyto(next_slope, slope[step + 1], where=is_piece[step])
    bend = (slope[0] - next_slope) * h[0] / (h[0] + next_h)
    # A curve of one piece is straight.
    return np.asarray(np.where(np.isnan(bend), slope[0], np.maximum(slope[0] + bend, 0)))


def area(curves: RisingCurves, low: Floats, high: Floats) -> Floats:
    """Integrate the PCHIP of log bitrate over MOS, from `low` to `high`."""
    x, y = curves
    if len(x) == 1:
        return np.zeros_like(low)
    h = np.diff(x, axis=0)
    # The step between two repeated points is no piece of the curve, and is marked by NaN.
    is_piece = h > ROUNDING
    h[~is_piece] = np.nan
    slope = np.diff(y, axis=0) / h
    h_before, slope_before = (_carried_forward(values, is_piece) for values in (h, slope))
    h_after, slope_after = (_carried_back(values, is_piece) for values in (h, slope))
    first = _derivative_at_start(h_after, slope_after, is_piece)
    last = _derivative_at_start(h_before[::-1], slope_before[::-1], is_piece[::-1])
    total, left = np.zeros_like(low), first
    for step in range(len(h)):
        right = last
        if step + 1 < len(h):
            w1, w2 = 2 * h_after[step + 1] + h[step], h_after[step + 1] + 2 * h[step]
            inner = (w1 + w2) / (w1 / slope[step] + w2 / slope_after[step + 1])
            right = np.where(np.isnan(inner), last, inner)
        # The area up to a share t of the piece is a polynomial in t.
        fourth = (left + right - 2 * slope[step]) / 4
        third = (slope[step] - left - 4 * fourth) / 3
        up_to_low, up_to_high = (
            t * (y[step] + h[step] * t * (left / 2 + t * (third + t * fourth)))
            for t in (np.clip((limit - x[step]) / h[step], 0, 1) for limit in (low, high))
        )
        total += np.where(is_piece[step], h[step] * (up_to_high - up_to_low), 0)
        left = np.where(is_piece[step], right, left)
    return total
