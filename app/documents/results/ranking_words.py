"""Words for a ranking whose conditions differ in bitrate, and which so names no winner."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from app.documents.results.statements import Statement, leaders_of
from app.stats.labels import StimulusLabels
from app.stats.points import extra_bitrate
from app.stats.verdicts import bitrates_agree

_BySource = dict[str, list[StimulusLabels]]


def _rate_points(condition: _BySource) -> set[str]:
    return {stimulus.rate_point for stimuli in condition.values() for stimulus in stimuli} - {""}


def _may_have_more_bitrate(one: _BySource, other: _BySource) -> bool:
    percent = extra_bitrate((one[source], other[source]) for source in one if source in other)
    if percent is not None:
        return percent > 0 and not bitrates_agree(percent)
    own, others = _rate_points(one), _rate_points(other)
    return bool(own and others and own != others)


def spread_over_rates(
    stimuli: Iterable[StimulusLabels],
    ranking: Mapping[str, float],
    subject: str,
    formatted: Callable[[float], str],
) -> Statement | None:
    """Give the range of a ranking whose leader may owe its place to its bitrate, or else None."""
    conditions: dict[str, _BySource] = defaultdict(lambda: defaultdict(list))
    for stimulus in stimuli:
        conditions[stimulus.condition or stimulus.name][stimulus.source].append(stimulus)
    highest, *others = ranking
    if not any(
        _may_have_more_bitrate(conditions[leader], conditions[name])
        for leader in leaders_of(ranking)[:2]
        for name in ranking
    ):
        return None
    lowest = others[-1]
    return Statement(
        f"{subject} runs from {formatted(ranking[lowest])} to {formatted(ranking[highest])} over "
        f"{len(ranking)} conditions.",
        f"The ends are {lowest} and {highest}. The conditions differ in bitrate or rate point, so "
        "their order does not say which is the more efficient.",
    )
