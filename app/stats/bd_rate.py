"""Bjøntegaard delta rate on MOS: how much more bitrate one system needs for the same score."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import scipy

from app.stats.rate_curves import RateCurve
from app.stats.ratings import ROUNDING, Floats, ScaleEnds, quotient
from app.stats.rising_curves import RisingCurves, area, hulls, merged
from app.stats.scores import critical_t
from app.text import counted, listed, plural

RESAMPLES = 1000
_FEWEST_RATES = 3
# These two are shares of the scale. On 0 to 10, each is one grade.
_LEAST_RISE = _DEEPEST_DIP = 0.1
_LEAST_OVERLAP = 0.25
_FEWEST_USABLE_RESAMPLES = 0.95
# This many keep a batch's arrays in the processor's cache, and bound the memory.
_RUNGS_IN_A_BATCH = 64
_MOST_PRESENT_IF_SPARSE = 0.1
CurvePair = tuple[RateCurve, RateCurve]
"""The anchor's curve and the tested system's curve on one source."""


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
    curves over the range of MOS that both cover, ``percent = 100 * (exp(d) - 1)``. Where a
    system's stimuli differ in resolution or frame rate, its curve is the rising part of the upper
    convex hull of MOS against linear bitrate.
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


class _Outline(NamedTuple):
    """Whether a curve bears a BD-rate, and the range of MOS that it covers."""

    refusal: str = ""
    remark: str = ""
    lowest: float = 0
    highest: float = 0


def _outline(curve: RateCurve, mos: list[float], rising: list[float], span: float) -> _Outline:
    """Check a curve, given its MOS as they were rated and as they were made to rise."""
    remark = ""
    if curve.is_ladder:
        if (corners := len(set(rising))) < _FEWEST_RATES:
            points = counted(corners, "point")
            return _Outline(f"The hull of {curve.system} has only {points}, and needs three.")
    elif len(mos) < _FEWEST_RATES:
        return _Outline(f"{curve.system} has fewer than three different bitrates.")
    elif any(after - before <= ROUNDING for before, after in pairwise(mos)):
        dip = max(best - own for best, own in zip(accumulate(mos, max), mos, strict=True))
        if dip > _DEEPEST_DIP * span + ROUNDING:
            return _Outline(f"The MOS of {curve.system} falls by {dip:.2f} as its bitrate rises.")
        flaw = f"dips by {dip:.2f}" if dip > ROUNDING else "is level in places"
        remark = f"The curve of {curve.system} {flaw}; those points were merged."
    if (rise := rising[-1] - rising[0]) < _LEAST_RISE * span - ROUNDING:
        return _Outline(f"{curve.system} is saturated: its MOS rises by only {rise:.2f}.")
    return _Outline("", remark, rising[0], rising[-1])


def _refusal(anchor: _Outline, test: _Outline, span: float) -> str:
    """Return the reason why two curves give no BD-rate, or "" if they give one."""
    if refusal := anchor.refusal or test.refusal:
        return refusal
    lows, highs = (anchor.lowest, test.lowest), (anchor.highest, test.highest)
    common, joint = min(highs) - max(lows), max(highs) - min(lows)
    if common < max(_LEAST_RISE * span, _LEAST_OVERLAP * joint) - ROUNDING:
        return f"The curves share only {max(common, 0):.2f} of the {joint:.2f} MOS that they span."
    return ""


def _hull_remark(curves: Iterable[RateCurve]) -> str:
    """Say which of the systems are taken by their hulls, if any is."""
    systems = [*dict.fromkeys(curve.system for curve in curves if curve.is_ladder)]
    if not systems:
        return ""
    return f"On the convex {plural(len(systems), 'hull')} of {listed(systems)}."


def _sentences(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


class _Resampled(NamedTuple):
    """One system's curves on some sources, as arrays of rungs by sources by draws."""

    curves: RisingCurves
    outlines: list[_Outline]
    viewers: list[int]
    """For each source, the fewest viewers that a rung has."""


def _resampled(curves: Sequence[RateCurve], span: float, weights: Floats) -> _Resampled:
    """Resample curves of one length and kind. `weights` has a row for each viewer."""
    votes = np.stack([curve.votes for curve in curves], axis=1)
    shape, votes = votes.shape[:2], votes.reshape(-1, len(weights))
    is_present = ~np.isnan(votes)
    if is_present.all():
        mos = votes @ weights / weights.sum(axis=0)
    elif is_present.mean() > _MOST_PRESENT_IF_SPARSE:
        mos = quotient(np.where(is_present, votes, 0) @ weights, is_present @ weights)
    else:
        places = np.divmod(np.flatnonzero(is_present), len(weights))
        sums, counts = (
            scipy.sparse.csr_array((values, places), votes.shape) @ weights
            for values in (votes[places], np.ones(len(places[0])))
        )
        mos = quotient(sums, counts)
    mos = mos.reshape(*shape, -1)
    bitrates = np.column_stack([curve.bitrates for curve in curves])[..., None]
    rising = (hulls if curves[0].is_ladder else merged)(bitrates, mos)
    panels = zip(curves, mos[..., 0].T.tolist(), rising.mos[..., 0].T.tolist(), strict=True)
    viewers = is_present.sum(axis=1).reshape(shape).min(axis=0)
    return _Resampled(rising, [_outline(*panel, span) for panel in panels], viewers.tolist())


def _percents(anchor: RisingCurves, test: RisingCurves) -> Floats:
    """Return the BD-rate of each source in each draw, or NaN where the curves do not overlap."""
    low, high = np.maximum(anchor.mos[0], test.mos[0]), np.minimum(anchor.mos[-1], test.mos[-1])
    difference = area(test, low, high) - area(anchor, low, high)
    return np.asarray(100 * np.expm1(quotient(difference, high - low - ROUNDING)))


def _batches(curves: Mapping[str, CurvePair]) -> Iterator[list[str]]:
    """Yield the sources in small groups, whose curves are alike in length and in kind."""
    alike = defaultdict(list)
    for source, pair in curves.items():
        alike[tuple((len(curve.bitrates), curve.is_ladder) for curve in pair)].append(source)
    for kinds, sources in alike.items():
        size = max(1, _RUNGS_IN_A_BATCH // max(rungs for rungs, _ in kinds))
        yield from (sources[start : start + size] for start in range(0, len(sources), size))


def bootstrap_draws(viewers: int, rng: np.random.Generator) -> Floats:
    """Return how often each viewer counts: first in the panel itself, then in each resample."""
    drawn = rng.multinomial(viewers, np.full(viewers, 1 / viewers), RESAMPLES)
    return np.vstack([np.ones(viewers), drawn])


@cache
def _tail(viewers: int) -> float:
    """Return the share of the resamples that lies beyond each end of a 95% interval."""
    # Plain percentiles are too narrow for a small panel; these are Hesterberg's expanded ones.
    return float(scipy.special.ndtr(-np.sqrt(viewers / (viewers - 1)) * critical_t(viewers - 1)))


def with_interval(percents: Floats, viewers: int, remark: str) -> BdRate:
    """Make a BD-rate from the panel's own figure, which comes first, and those of the resamples."""
    usable = np.sort(percents[1:][~np.isnan(percents[1:])])
    if viewers < 2 or len(usable) < _FEWEST_USABLE_RESAMPLES * RESAMPLES:
        remark = _sentences(remark, "Too few resamples give a BD-rate for an interval.")
        return BdRate(float(percents[0]), remark=remark)
    # These are `np.quantile`'s figures, at a fifth of its cost.
    ranks = np.array([_tail(viewers), 1 - _tail(viewers)]) * (len(usable) - 1)
    low, high = np.interp(ranks, np.arange(len(usable)), usable).tolist()
    return BdRate(float(percents[0]), low, high, remark)


def bd_rates(curves: Mapping[str, CurvePair], scale: ScaleEnds, draws: Floats) -> BdRates:
    """Return each source's BD-rate, and the mean over the sources that have one.

    `curves` has the anchor's curve and the tested system's curve for each source. A ladder's hull
    is chosen from the votes, so it is chosen again in each resample.
    """
    rates, percents, panels = {}, {}, []
    weights = np.ascontiguousarray(draws.T)
    for sources in _batches(curves):
        anchors, tests = (
            _resampled([curves[source][side] for source in sources], scale.span, weights)
            for side in (0, 1)
        )
        figures = _percents(anchors.curves, tests.curves)
        for index, source in enumerate(sources):
            anchor, test = anchors.outlines[index], tests.outlines[index]
            if refusal := _refusal(anchor, test, scale.span):
                rates[source] = BdRate(None, remark=refusal)
                continue
            percents[source] = figures[index]
            panels.append(min(anchors.viewers[index], tests.viewers[index]))
            remark = _sentences(_hull_remark(curves[source]), anchor.remark, test.remark)
            rates[source] = with_interval(figures[index], panels[-1], remark)
    by_source = {source: rates[source] for source in curves}
    usable = [source for source in curves if source in percents]
    if not usable:
        mean = BdRate(None, remark="No source has curves that bear a BD-rate.")
        return BdRates(by_source, mean, np.empty((0, len(draws))), 0)
    rows = np.array([percents[source] for source in usable])
    remark = _sentences(
        _hull_remark(curve for source in usable for curve in curves[source]),
        f"Over {len(usable)} of {len(curves)} sources." if len(usable) < len(curves) else "",
    )
    mean = with_interval(rows.mean(axis=0), min(panels), remark)
    return BdRates(by_source, mean, rows, min(panels))
