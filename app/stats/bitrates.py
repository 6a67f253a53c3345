"""How two systems' bitrates differ at the points that they share, and what the difference buys."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from app.stats.labels import StimulusLabels
from app.stats.points import Sides
from app.stats.ratings import ROUNDING, Floats

EQUAL_BITRATES = 0.1
"""The votes decide only if the two bitrates at a point are, on average, at most this far apart."""
# What twice the bitrate is taken to buy, as a share of the scale, where the votes do not tell.
DOUBLING_IN_SCORES, DOUBLING_IN_GRADED_COMPARISONS, DOUBLING_IN_CHOICES = 0.2, 0.3, 0.5


class BitrateGap(NamedTuple):
    """Two geometric means over the points at which both bitrates are known, in percent."""

    percent: float | None = None
    """How much more bitrate the first side has."""
    apart_percent: float = 0
    """How much more the side has that has more, point by point. Gaps both ways do not cancel."""

    @property
    def is_small(self) -> bool:
        """Whether the bitrates agree, or are unknown."""
        return self.apart_percent <= 100 * EQUAL_BITRATES + ROUNDING


class BitrateWorth(NamedTuple):
    """How much of the first side's lead its extra bitrate buys, in the unit of the votes."""

    lead: float
    is_assumed: bool


def _log_bitrate(stimuli: Sequence[StimulusLabels]) -> float:
    return fmean([math.log(stimulus.bitrate_kbps or math.nan) for stimulus in stimuli])


def bitrate_gap(points: Iterable[Sides]) -> BitrateGap:
    ratios = (_log_bitrate(one) - _log_bitrate(other) for one, other in points)
    if not (known := [ratio for ratio in ratios if not math.isnan(ratio)]):
        return BitrateGap()
    return BitrateGap(100 * math.expm1(fmean(known)), 100 * math.expm1(fmean(map(abs, known))))


def assumed_worth(gap: BitrateGap, of_doubling: float) -> BitrateWorth:
    return BitrateWorth(of_doubling * math.log2(1 + (gap.percent or 0) / 100), is_assumed=True)


def fitted_worth(points: Sequence[Sides], mos: Floats) -> BitrateWorth | None:
    """Weigh each point's extra bitrate by the slope of the MOS there, if the points give one.

    The MOS is fitted as a parabola in log bitrate, with a level for each source, because bits buy
    more at the low end of a ladder than at its top.
    """
    first, second = (np.array([_log_bitrate(sides[side]) for sides in points]) for side in (0, 1))
    is_known, by_source = ~np.isnan(first + second), defaultdict(list)
    for index in np.flatnonzero(is_known).tolist():
        by_source[points[index][0][0].source].append(index)
    powers = np.zeros((len(points), 2))
    for indices in by_source.values():
        rates = (first[indices] + second[indices]) / 2
        rates -= rates.mean()
        powers[indices] = np.column_stack([rates, rates**2 - np.mean(rates**2)])
    # A slope from bitrates that hardly differ would be noise.
    if np.abs(powers[:, 0]).max() < math.log1p(EQUAL_BITRATES):
        return None
    (slope, bend), *_ = np.linalg.lstsq(powers, mos, rcond=1e-6)
    slopes = np.maximum(slope + 2 * bend * powers[:, 0], 0)
    return BitrateWorth(float(np.mean((slopes * (first - second))[is_known])), is_assumed=False)
