"""The points at which two systems are compared like with like."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

from app.stats.labels import StimulusLabels, VideoFormat
from app.stats.ratings import ROUNDING

SAME_BITRATE = 0.05
"""Without rate points, two bitrates that are this close make a point."""
BITRATE_UNIT = "kbit/s"
Point = tuple[str, str]
"""A source, and a rate point or the bitrate that stands for one."""
Stimuli = list[StimulusLabels]
Sides = tuple[Stimuli, Stimuli]
"""What each of the two systems has at a point. That is one stimulus, unless labels repeat."""


def _label(video_format: VideoFormat, rate: str) -> str:
    return ", ".join(filter(None, (video_format.words, rate)))


def _by_rate_point(first: Stimuli, second: Stimuli) -> Iterator[tuple[str, Sides]]:
    """Match equal rate points. Where a system has several rungs at one, match rung by rung."""
    groups: dict[str, Sides] = defaultdict(lambda: ([], []))
    for side, stimuli in enumerate((first, second)):
        for stimulus in stimuli:
            if stimulus.rate_point:
                groups[stimulus.rate_point][side].append(stimulus)
    for rate_point, (ones, others) in groups.items():
        rungs, other_rungs = (dict.fromkeys(map(VideoFormat.of, side)) for side in (ones, others))
        if len(rungs) == len(other_rungs) == 1:
            yield rate_point, (ones, others)
            continue
        for rung in (rung for rung in rungs if rung in other_rungs):
            one, other = (
                [stimulus for stimulus in side if VideoFormat.of(stimulus) == rung]
                for side in (ones, others)
            )
            yield _label(rung, rate_point), (one, other)


def _at_each_bitrate(stimuli: Stimuli) -> dict[tuple[float, VideoFormat], Stimuli]:
    groups = defaultdict(list)
    for stimulus in stimuli:
        if stimulus.bitrate_kbps:
            groups[stimulus.bitrate_kbps, VideoFormat.of(stimulus)].append(stimulus)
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
            label = _label(one[1], rate) if is_ladder and is_same_rung else rate
            yield label, (ones.pop(one), others.pop(other))


def _setting(stimulus: StimulusLabels) -> str:
    """Return what a stimulus's condition says beside its system, as "low" for "x264_low"."""
    rest = stimulus.own.condition.replace(stimulus.own.system, "", 1).strip(" _-./")
    return rest or VideoFormat.of(stimulus).words


def _by_setting(first: Stimuli, second: Stimuli) -> Iterator[tuple[str, Sides]]:
    """Match stimuli that have no rate at all, but only where that averages nothing."""
    if all(any(stimulus.bitrate_kbps for stimulus in side) for side in (first, second)):
        return
    if len(first) == len(second) == 1:
        yield "", (first, second)
        return
    ones, others = ({_setting(stimulus): stimulus for stimulus in side} for side in (first, second))
    if (len(ones), len(others)) == (len(first), len(second)):
        for setting in (setting for setting in ones if setting and setting in others):
            yield setting, ([ones[setting]], [others[setting]])


def match_points(
    first: Iterable[StimulusLabels], second: Iterable[StimulusLabels]
) -> dict[Point, Sides]:
    """Return the points that the stimuli of two systems share.

    Stimuli meet at their rate point, and those without one at their bitrate. All meet at their
    bitrate if that gives more points, as when each encoder reached the same rates by its own QPs.
    """
    sources: dict[str, Sides] = defaultdict(lambda: ([], []))
    for side, stimuli in enumerate((first, second)):
        for stimulus in stimuli:
            sources[stimulus.source][side].append(stimulus)
    named: dict[Point, Sides] = {}
    for source, sides in sources.items():
        unnamed = [[stimulus for stimulus in side if not stimulus.rate_point] for side in sides]
        matches = _by_rate_point(*sides)
        if all(unnamed):
            matches = chain(_by_setting(*unnamed), _by_bitrate(*unnamed), matches)
        named |= {(source, label): stimuli_there for label, stimuli_there in matches}
    if len(named) == sum(min(map(len, sides)) for sides in sources.values()):
        return named
    by_bitrate = {
        (source, label): stimuli_there
        for source, sides in sources.items()
        for label, stimuli_there in _by_bitrate(*sides)
    }
    return max(named, by_bitrate, key=len)
