"""Bjøntegaard delta rate on MOS: how much more bitrate one system needs for the same score."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from app.stats.curve_checks import Outline, outline_of, refusal_of
from app.stats.present_votes import PresentVotes
from app.stats.rate_curves import Curves, RateCurve
from app.stats.ratings import ROUNDING, Floats, ScaleEnds, quotient
from app.stats.rising_curves import Pchip, hulls, merged
from app.stats.scores import critical_t
from app.text import listed, plural

RESAMPLES = 1000
_FEWEST_USABLE_RESAMPLES = 0.95
# This many keep a batch's arrays in the processor's cache, and bound the memory.
_RUNGS_IN_A_BATCH = 48
_SYSTEMS_KEPT = 4
"""So many systems' curves in a batch are kept for their next pair. More meet only the anchor."""
Pair = tuple[str, str]
"""The names of a system and of its anchor."""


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


def _hull_remark(curves: Iterable[RateCurve]) -> str:
    """Say which of the systems are taken by their hulls, if any is."""
    systems = [*dict.fromkeys(curve.system for curve in curves if curve.is_ladder)]
    if not systems:
        return ""
    return f"BD-rate is taken on the convex {plural(len(systems), 'hull')} of {listed(systems)}."


def _sentences(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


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


class _Resampled(NamedTuple):
    """One system's curves on a batch of sources, in the panel itself and in each resample."""

    curves: Sequence[RateCurve]
    outlines: list[Outline]
    pchip: Pchip


def _weighted_means(votes: Floats, weights: Floats) -> Floats:
    """Return the mean of each row's votes under each column of weights."""
    if not np.isnan(votes).any():
        return np.asarray(votes @ weights / len(weights))
    present = PresentVotes.of(votes)
    return quotient(present.matrix(present.values) @ weights, present.matrix(1) @ weights)


def _resampled(curves: Sequence[RateCurve], span: float, weights: Floats) -> _Resampled:
    """Resample curves of one length and kind. `weights` has a row for each viewer."""
    votes = np.stack([curve.votes for curve in curves], axis=1)
    mos = _weighted_means(votes.reshape(-1, len(weights)), weights).reshape(*votes.shape[:2], -1)
    bitrates = np.column_stack([curve.bitrates for curve in curves])[..., None]
    rising = (hulls if curves[0].is_ladder else merged)(bitrates, mos)
    panels = zip(curves, mos[..., 0].T.tolist(), rising.mos[..., 0].T.tolist(), strict=True)
    return _Resampled(curves, [outline_of(*panel, span) for panel in panels], Pchip(rising))


def _percents(anchor: Pchip, test: Pchip) -> Floats:
    """Return the BD-rate of each source in each draw, or NaN where the curves do not overlap."""
    lows, highs = zip(anchor.ends, test.ends, strict=True)
    low, high = np.maximum(*lows), np.minimum(*highs)
    anchor_area, test_area = (own.area_up_to(high) - own.area_up_to(low) for own in (anchor, test))
    return np.asarray(100 * np.expm1(quotient(test_area - anchor_area, high - low - ROUNDING)))


class _OnSource(NamedTuple):
    """A pair's BD-rate on one source, and what the mean over the sources needs of it."""

    rate: BdRate
    percents: Floats
    curves: tuple[RateCurve, RateCurve]


def _fewest_viewers(curves: Iterable[RateCurve]) -> int:
    return min(min(curve.raters) for curve in curves)


def _on_sources(anchors: _Resampled, tests: _Resampled, span: float) -> Iterator[_OnSource]:
    """Yield the BD-rate on each source of a batch."""
    for index, percents in enumerate(_percents(anchors.pchip, tests.pchip)):
        anchor, test = anchors.outlines[index], tests.outlines[index]
        curves = anchors.curves[index], tests.curves[index]
        if refusal := refusal_of(anchor, test, span):
            rate = BdRate(None, remark=refusal)
        else:
            remark = _sentences(_hull_remark(curves), anchor.remark, test.remark)
            rate = with_interval(percents, _fewest_viewers(curves), remark)
        yield _OnSource(rate, percents, curves)


def _over_sources(sources: Mapping[str, _OnSource]) -> BdRates:
    """Add the mean over the sources that have a BD-rate."""
    by_source = {name: source.rate for name, source in sources.items()}
    usable = [source for source in sources.values() if source.rate.percent is not None]
    if not usable:
        mean = BdRate(None, remark="No source has curves that bear a BD-rate.")
        return BdRates(by_source, mean, np.empty((0, 1 + RESAMPLES)), 0)
    curves = [curve for source in usable for curve in source.curves]
    percents, viewers = np.array([source.percents for source in usable]), _fewest_viewers(curves)
    remark = _sentences(
        _hull_remark(curves),
        f"Over {len(usable)} of {len(sources)} sources." if len(usable) < len(sources) else "",
    )
    mean = with_interval(percents.mean(axis=0), viewers, remark)
    return BdRates(by_source, mean, percents, viewers)


def _batches(curves: Curves) -> Iterator[tuple[set[str], list[str]]]:
    """Yield small groups of sources, each with its systems.

    Within a group, each system's curves are alike in length and in kind.
    """
    kinds, alike = defaultdict(list), defaultdict(list)
    for system, by_source in curves.items():
        for source, curve in by_source.items():
            kinds[source].append((system, len(curve.bitrates), curve.is_ladder))
    for source, kind in kinds.items():
        alike[tuple(kind)].append(source)
    for of_systems, sources in alike.items():
        systems, lengths, _ = zip(*of_systems, strict=True)
        size = max(1, _RUNGS_IN_A_BATCH // max(lengths))
        for start in range(0, len(sources), size):
            yield set(systems), sources[start : start + size]


def bd_rates(
    curves: Curves, pairs: Sequence[Pair], scale: ScaleEnds, draws: Floats
) -> dict[Pair, BdRates]:
    """Return the BD-rates of each pair of systems that has curves on a common source.

    A ladder's hull is chosen from the votes, so it is chosen again in each resample.
    """
    found: dict[Pair, dict[str, _OnSource]] = defaultdict(dict)
    weights = np.ascontiguousarray(draws.T)
    for systems, sources in _batches(curves):

        @lru_cache(_SYSTEMS_KEPT)
        def resampled(system: str, sources: list[str] = sources) -> _Resampled:
            return _resampled([curves[system][source] for source in sources], scale.span, weights)

        for system, anchor in filter(systems.issuperset, pairs):
            rates = _on_sources(resampled(anchor), resampled(system), scale.span)
            found[system, anchor].update(zip(sources, rates, strict=True))
    return {
        (system, anchor): _over_sources({name: own[name] for name in curves[anchor] if name in own})
        for system, anchor in pairs
        if (own := found.pop((system, anchor), None))
    }
