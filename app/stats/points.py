"""The points at which two systems are compared like with like."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from app.stats.labels import StimulusLabels
from app.stats.ratings import ROUNDING

SAME_BITRATE = 0.05
"""Without rate points, two bitrates that are this close make a point."""
BITRATE_UNIT = "kbit/s"
Point = tuple[str, str]
"""A source, and a rate point or the bitrate that stands for one."""
Stimuli = list[StimulusLabels]
Sides = tuple[Stimuli, Stimuli]
"""What each of the two systems has at a point. That is one stimulus, unless labels repeat."""


class _Rung(NamedTuple):
    resolution: str
    frame_rate: float | None

    def beside(self, rate: str) -> str:
        frame_rate = f"{self.frame_rate:g} fps" if self.frame_rate else ""
        return ", ".join(filter(None, (self.resolution, frame_rate, rate)))


def _rung(stimulus: StimulusLabels) -> _Rung:
    return _Rung(stimulus.resolution, stimulus.frame_rate)


def _by_rate_point(first: Stimuli, second: Stimuli) -> Iterator[tuple[str, Sides]]:
    """Match equal rate points. Where a system has several rungs at one, match rung by rung."""
    groups: dict[str, Sides] = defaultdict(lambda: ([], []))
    for side, stimuli in enumerate((first, second)):
        for stimulus in stimuli:
            if stimulus.rate_point:
                groups[stimulus.rate_point][side].append(stimulus)
    for rate_point, (ones, others) in groups.items():
        rungs, other_rungs = (dict.fromkeys(map(_rung, side)) for side in (ones, others))
        if len(rungs) == len(other_rungs) == 1:
            yield rate_point, (ones, others)
            continue
        for rung in (rung for rung in rungs if rung in other_rungs):
            one, other = ([at for at in side if _rung(at) == rung] for side in (ones, others))
            yield rung.beside(rate_point), (one, other)


def _at_each_bitrate(stimuli: Stimuli) -> dict[tuple[float, _Rung], Stimuli]:
    groups = defaultdict(list)
    for stimulus in stimuli:
        if stimulus.bitrate_kbps:
            groups[stimulus.bitrate_kbps, _rung(stimulus)].append(stimulus)
    return dict(groups)


def _by_bitrate(first: Stimuli, second: Stimuli) -> Iterator[tuple[str, Sides]]:
    """Match close bitrates one to one, the closest first.

    Two different rungs meet only if neither has another candidate, as when each system picks its
    own resolution for a bitrate.
    """
    ones, others = _at_each_bitrate(first), _at_each_bitrate(second)
    candidates = [
        (gap, one, other)
        for one in ones
        for other in others
        if (gap := max(one[0], other[0]) / min(one[0], other[0]) - 1) <= SAME_BITRATE + ROUNDING
    ]
    choices = [Counter(candidate[side] for candidate in candidates) for side in (1, 2)]
    is_ladder = any(len({rung for _, rung in side}) > 1 for side in (ones, others))
    for _, one, other in sorted(candidates, key=lambda candidate: candidate[0]):
        is_same_rung = one[1] == other[1]
        is_sole = choices[0][one] == choices[1][other] == 1
        if one in ones and other in others and (is_same_rung or is_sole):
            rate = f"{min(one[0], other[0]):.10g} {BITRATE_UNIT}"
            label = one[1].beside(rate) if is_ladder and is_same_rung else rate
            yield label, (ones.pop(one), others.pop(other))


def _by_rung(first: Stimuli, second: Stimuli) -> Iterator[tuple[str, Sides]]:
    """Match stimuli that have no rate at all, but only where that averages nothing."""
    if all(any(stimulus.bitrate_kbps for stimulus in side) for side in (first, second)):
        return
    if len(first) == len(second) == 1:
        yield "", (first, second)
        return
    ones, others = ({_rung(stimulus): stimulus for stimulus in side} for side in (first, second))
    if (len(ones), len(others)) == (len(first), len(second)):
        for rung in (rung for rung in ones if rung in others):
            yield rung.beside(""), ([ones[rung]], [others[rung]])


def match_points(
    first: Iterable[StimulusLabels], second: Iterable[StimulusLabels]
) -> dict[Point, Sides]:
    """Return the points that the stimuli of two systems share.

    Stimuli meet at their rate point. Those without one meet at their bitrate, and so do all of
    them if the two systems share no rate point.
    """
    sources: dict[str, Sides] = defaultdict(lambda: ([], []))
    for side, stimuli in enumerate((first, second)):
        for stimulus in stimuli:
            sources[stimulus.source][side].append(stimulus)
    named = {source: dict(_by_rate_point(*sides)) for source, sides in sources.items()}
    shares_rate_points = any(named.values())
    points = {}
    for source, sides in sources.items():
        unnamed = [[at for at in side if not at.rate_point] for side in sides]
        by_bitrate = dict(_by_bitrate(*(unnamed if shares_rate_points else sides)))
        for label, stimuli_there in (dict(_by_rung(*unnamed)) | by_bitrate | named[source]).items():
            points[source, label] = stimuli_there
    return points


def log_bitrate(stimuli: Sequence[StimulusLabels]) -> float:
    """Return the mean log bitrate of some stimuli, or NaN if one has none."""
    return fmean([math.log(stimulus.bitrate_kbps or math.nan) for stimulus in stimuli])


def extra_bitrate(points: Iterable[Sides]) -> float | None:
    """Return how much more bitrate the first side has, in percent, as a geometric mean.

    Points at which a bitrate is unknown are left out.
    """
    ratios = (log_bitrate(one) - log_bitrate(other) for one, other in points)
    known = [ratio for ratio in ratios if not math.isnan(ratio)]
    return 100 * math.expm1(fmean(known)) if known else None
