"""Bjøntegaard delta rate on MOS: how much more bitrate one system needs for the same score."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from app.stats.rate_curves import RateCurve
from app.stats.ratings import ROUNDING, Floats, ScaleEnds, mean_of_present, quotient
from app.stats.scores import critical_t

RESAMPLES = 1000
_FEWEST_RATES = 3
# These two are shares of the scale. On 0 to 10, each is one grade.
_LEAST_RISE = _DEEPEST_DIP = 0.1
_LEAST_OVERLAP = 0.25
_FEWEST_USABLE_RESAMPLES = 0.95


@dataclass(frozen=True)
class BdRate:
    """How much more bitrate a system needs than its anchor for the same MOS.

    Attributes
    ----------
    percent : float or None
        The BD-rate. It is negative if the system needs less bitrate than the anchor.
    low, high : float or None
        The ends of its 95% interval, from seeded resamples of the viewers.
    remark : str
        Why there is no figure, or how the curves were treated.

    Notes
    -----
    Log bitrate is interpolated against MOS by PCHIP. With d as the mean difference between the two
    curves over the range of MOS that both cover, ``percent = 100 * (exp(d) - 1)``.
    """

    percent: float | None
    low: float | None = None
    high: float | None = None
    remark: str = ""


class BdRates(NamedTuple):
    """The BD-rates of one system against its anchor."""

    by_source: dict[str, BdRate]
    mean: BdRate
    """The mean over the sources that have one."""
    percents: Floats
    """It has a row for each of those sources: the panel's BD-rate, then that of each resample."""
    viewers: int
    """The fewest viewers that a point of those sources has."""


def _isotonic(mos: Floats) -> Floats:
    """Return each row's isotonic regression: points that dip share their mean with those before.

    SciPy's `isotonic_regression` takes one row at a time, and there is one for each resample.
    """
    sums = np.cumsum(np.pad(mos, ((0, 0), (1, 0))), axis=1)
    count = mos.shape[1]
    fitted = np.full_like(mos, -np.inf)
    for start in range(count):
        means = (sums[:, start + 1 :] - sums[:, [start]]) / np.arange(1, count - start + 1)
        least_onward = np.minimum.accumulate(means[:, ::-1], axis=1)[:, ::-1]
        fitted[:, start:] = np.maximum(fitted[:, start:], least_onward)
    return fitted


def _pchip_integral(x: Floats, y: Floats, low: Floats, high: Floats) -> Floats:
    """Integrate the PCHIP of a rising `y` over each row of `x`, from `low` to `high`.

    SciPy's `PchipInterpolator` does this for one row, but cannot take many rows at once.
    """
    h = np.diff(x, axis=1)
    slope = np.diff(y) / h
    if len(y) == 2:
        derivative = np.hstack([slope, slope])
    else:
        w1, w2 = 2 * h[:, 1:] + h[:, :-1], h[:, 1:] + 2 * h[:, :-1]
        inner = (w1 + w2) / (w1 / slope[:, :-1] + w2 / slope[:, 1:])
        first, last = (
            np.maximum(
                ((2 * h[:, a] + h[:, b]) * slope[:, a] - h[:, a] * slope[:, b])
                / (h[:, a] + h[:, b]),
                0,
            )
            for a, b in ((0, 1), (-1, -2))
        )
        derivative = np.column_stack([first, inner, last])
    left, right = derivative[:, :-1], derivative[:, 1:]

    def up_to(limit: Floats) -> Floats:
        t = np.clip((limit[:, None] - x[:, :-1]) / h, 0, 1)
        cubic = (
            left * t**2 / 2
            + (3 * slope - 2 * left - right) * t**3 / 3
            + (left + right - 2 * slope) * t**4 / 4
        )
        return np.asarray(np.sum(h * (y[:-1] * t + h * cubic), axis=1))

    return up_to(high) - up_to(low)


def _area(mos: Floats, log_rates: Floats, low: Floats, high: Floats) -> Floats:
    """Return the area under log rate against MOS, for rows that never fall.

    Points with the same MOS are merged into one.
    """
    area = np.full(len(mos), np.nan)
    rises = np.diff(mos, axis=1) > ROUNDING
    patterns, pattern_of = np.unique(rises, axis=0, return_inverse=True)
    for index, pattern in enumerate(patterns):
        starts = np.flatnonzero([True, *pattern])
        if len(starts) > 1:
            floor, *between, ceiling = np.split(log_rates, starts[1:])
            # Bitrate spent at the floor or the ceiling of the scale bought nothing visible.
            y = np.array([floor[-1], *(level.mean() for level in between), ceiling[0]])
            rows = pattern_of.ravel() == index
            area[rows] = _pchip_integral(mos[rows][:, starts], y, low[rows], high[rows])
    return area


def _percents(anchor: RateCurve, test: RateCurve, draws: Floats) -> Floats:
    """Return a BD-rate for each row of `draws`, which says how often each viewer counts."""
    curves = [
        _isotonic(quotient(draws @ np.nan_to_num(curve.votes).T, draws @ ~np.isnan(curve.votes).T))
        for curve in (anchor, test)
    ]
    low, high = (
        np.maximum(*(mos[:, 0] for mos in curves)),
        np.minimum(*(mos[:, -1] for mos in curves)),
    )
    anchor_area, test_area = (
        _area(mos, np.log(curve.bitrates), low, high)
        for mos, curve in zip(curves, (anchor, test), strict=True)
    )
    return np.asarray(100 * np.expm1(quotient(test_area - anchor_area, high - low - ROUNDING)))


def _check_curves(anchor: RateCurve, test: RateCurve, scale: ScaleEnds) -> tuple[bool, str]:
    """Return whether the curves can give a BD-rate, and the remark that goes with them."""
    least, remarks, ends = _LEAST_RISE * scale.span, [], []
    for curve in (anchor, test):
        if len(curve.bitrates) < _FEWEST_RATES:
            return False, f"{curve.system} has fewer than three different bitrates."
        mos = mean_of_present(curve.votes, axis=1)
        dip, fitted = np.max(np.maximum.accumulate(mos) - mos), _isotonic(mos[None])[0]
        if dip > _DEEPEST_DIP * scale.span + ROUNDING:
            return False, f"The MOS of {curve.system} falls by {dip:.2f} as its bitrate rises."
        if (rise := fitted[-1] - fitted[0]) < least - ROUNDING:
            return False, f"{curve.system} is saturated: its MOS rises by only {rise:.2f}."
        if np.diff(mos).min() <= ROUNDING:
            flaw = f"dips by {dip:.2f}" if dip > ROUNDING else "is level in places"
            remarks.append(f"The curve of {curve.system} {flaw}; those points were merged.")
        ends.append((fitted[0], fitted[-1]))
    lows, highs = zip(*ends, strict=True)
    common, joint = min(highs) - max(lows), max(highs) - min(lows)
    if common < max(least, _LEAST_OVERLAP * joint) - ROUNDING:
        return (
            False,
            f"The curves share only {max(common, 0):.2f} of the {joint:.2f} MOS that they span.",
        )
    return True, " ".join(remarks)


def bootstrap_draws(viewers: int, rng: np.random.Generator) -> Floats:
    """Return how often each viewer counts: first in the panel itself, then in each resample."""
    drawn = rng.multinomial(viewers, np.full(viewers, 1 / viewers), RESAMPLES)
    return np.vstack([np.ones(viewers), drawn])


def with_interval(percents: Floats, viewers: int, remark: str) -> BdRate:
    """Make a BD-rate from the panel's own figure, which comes first, and those of the resamples."""
    usable = percents[1:][~np.isnan(percents[1:])]
    if viewers < 2 or len(usable) < _FEWEST_USABLE_RESAMPLES * RESAMPLES:
        return BdRate(
            float(percents[0]),
            remark=f"{remark} Too few resamples give a BD-rate for an interval.".strip(),
        )
    # Plain percentiles are too narrow for a small panel; these are Hesterberg's expanded ones.
    tail = scipy.special.ndtr(-np.sqrt(viewers / (viewers - 1)) * critical_t(viewers - 1))
    low, high = np.quantile(usable, [tail, 1 - tail]).tolist()
    return BdRate(float(percents[0]), low, high, remark)


def bd_rates(
    curves: dict[str, tuple[RateCurve, RateCurve]], scale: ScaleEnds, draws: Floats
) -> BdRates:
    """Return each source's BD-rate, and the mean over the sources that have one.

    `curves` has the anchor's curve and the tested system's curve for each source.
    """
    by_source, usable, panels = {}, [], []
    for source, (anchor, test) in curves.items():
        is_usable, remark = _check_curves(anchor, test, scale)
        by_source[source] = BdRate(None, remark=remark)
        if is_usable:
            usable.append(_percents(anchor, test, draws))
            panels.append(
                min(int((~np.isnan(curve.votes)).sum(axis=1).min()) for curve in (anchor, test))
            )
            by_source[source] = with_interval(usable[-1], panels[-1], remark)
    if not usable:
        mean = BdRate(None, remark="No source has curves that bear a BD-rate.")
        return BdRates(by_source, mean, np.empty((0, len(draws))), 0)
    remark = f"Over {len(usable)} of {len(curves)} sources." if len(usable) < len(curves) else ""
    mean = with_interval(np.mean(usable, axis=0), min(panels), remark)
    return BdRates(by_source, mean, np.array(usable), min(panels))
