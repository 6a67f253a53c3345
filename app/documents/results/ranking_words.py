"""Words for a ranking whose conditions differ in bitrate, and which so names no winner."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from app.documents.results.statements import Statement, leaders_of
from app.stats.base import BaseAnalysis
from app.stats.bitrates import bitrate_gap
from app.stats.labels import StimulusLabels

_BySource = dict[str, list[StimulusLabels]]


def _rate_points(condition: _BySource) -> set[str]:
    return {stimulus.rate_point for stimuli in condition.values() for stimulus in stimuli} - {""}


def _bitrates(stimuli: list[StimulusLabels]) -> list[list[StimulusLabels]]:
    return [[stimulus] for stimulus in sorted(stimuli, key=lambda rung: rung.bitrate_kbps or 0)]


def _may_have_more_bitrate(one: _BySource, other: _BySource) -> bool:
    """Hold two conditions' stimuli against each other. A condition may be a whole ladder."""
    ladders = [
        (_bitrates(one[source]), _bitrates(other[source])) for source in one if source in other
    ]
    gap = bitrate_gap(
        point for rungs, others in ladders for point in zip(rungs, others, strict=False)
    )
    if gap.percent is None:
        own, others = _rate_points(one), _rate_points(other)
        return bool(own and others and own != others)
    if any(len(rungs) > 1 or len(others) > 1 for rungs, others in ladders):
        return not gap.is_small or any(len(rungs) != len(others) for rungs, others in ladders)
    return gap.percent > 0 and not gap.is_small


def reference_aside(finding: Statement) -> Statement:
    return finding._replace(headline=f"{finding.headline.removesuffix('.')}, the reference aside.")


def spread_over_rates(
    analysis: BaseAnalysis,
    ranking: Mapping[str, float],
    subject: str,
    formatted: Callable[[float], str],
) -> Statement | None:
    """Give the range of a ranking whose leader may owe its place to its bitrate, or else None."""
    conditions: dict[str, _BySource] = defaultdict(lambda: defaultdict(list))
    for stimulus in analysis.rated_stimuli:
        conditions[stimulus.condition or stimulus.name][stimulus.source].append(stimulus)
    highest, *others = ranking
    systems = {stimulus.system for own in conditions[highest].values() for stimulus in own}
    # A first place must not claim what a verdict has withheld.
    is_withheld = any(
        not verdict.scores_decide and verdict.winner not in systems
        for verdict in analysis.verdicts
        if systems & {verdict.system, verdict.anchor}
    )
    if not is_withheld and not any(
        _may_have_more_bitrate(conditions[leader], conditions[name])
        for leader in leaders_of(ranking, analysis.score_kind.sign)[:2]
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
