"""The shortest names that tell stimuli apart, for every table, sentence and chart."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from itertools import combinations
from math import prod
from operator import attrgetter

from app.stats.labels import StimulusLabels

# These are in order of preference. The name comes last, because it tends to be the longest.
_QUALIFIERS: tuple[Callable[[StimulusLabels], str], ...] = (
    lambda labels: labels.source or "no source",
    lambda labels: labels.condition or "no condition",
    lambda labels: labels.system or "no system",
    lambda labels: labels.rate_point or "no rate point",
    lambda labels: f"{labels.bitrate_kbps:.10g} kbit/s" if labels.bitrate_kbps else "no bitrate",
    lambda labels: labels.resolution or "no resolution",
    lambda labels: f"{labels.frame_rate:g} fps" if labels.frame_rate else "no frame rate",
    lambda labels: labels.source_class or "no class",
    lambda labels: labels.name,
)


def distinct_names(
    stimuli: Iterable[StimulusLabels],
    *,
    opening: Callable[[StimulusLabels], str] = attrgetter("name"),
    within: Callable[[StimulusLabels], Hashable] = lambda _: None,
) -> dict[StimulusLabels, str]:
    """Give each stimulus the shortest name that no other has. The time is linear in their number.

    A name is the stimulus's `opening`. Stimuli that share one also get, in brackets, the fewest
    labels that tell them apart. Only stimuli with the same value of `within` have to differ, which
    suits a table or a chart that shows that value anyway.

    Examples
    --------
    >>> clips = [StimulusLabels("park", resolution=size) for size in ("720p", "1080p")]
    >>> list(distinct_names([*clips, StimulusLabels("quay")]).values())
    ['park (720p)', 'park (1080p)', 'quay']
    """
    names = {stimulus: opening(stimulus) for stimulus in stimuli}
    for group in _look_alikes(names, within):
        for stimulus, qualifiers in zip(group, _fewest_qualifiers(group), strict=True):
            if qualifiers:
                names[stimulus] += f" ({', '.join(qualifiers)})"
    # Labels may differ only in their spacing, or a name may spell out another with its brackets.
    while groups := _look_alikes(names, within):
        for group in groups:
            for number, stimulus in enumerate(group, 1):
                names[stimulus] += f" #{number}"
    return names


def names_within_sources(stimuli: Iterable[StimulusLabels]) -> dict[StimulusLabels, str]:
    """Name each stimulus by its condition, for a place that shows its source beside it."""
    return distinct_names(
        stimuli,
        opening=lambda stimulus: stimulus.condition or stimulus.name,
        within=attrgetter("source"),
    )


def _as_seen(text: str) -> str:
    """Return a text as a reader sees it, who cannot count spaces or see control characters."""
    visible = text if text.isprintable() else (sign if sign.isprintable() else " " for sign in text)
    return " ".join("".join(visible).split())


def _look_alikes(
    names: dict[StimulusLabels, str], within: Callable[[StimulusLabels], Hashable]
) -> list[list[StimulusLabels]]:
    groups = defaultdict(list)
    for stimulus, name in names.items():
        groups[within(stimulus), _as_seen(name)].append(stimulus)
    return [group for group in groups.values() if len(group) > 1]


def _fewest_qualifiers(group: list[StimulusLabels]) -> list[tuple[str, ...]]:
    """Return, for each stimulus, its values of the fewest labels that tell the group apart."""
    columns = [[_as_seen(qualifier(stimulus)) for stimulus in group] for qualifier in _QUALIFIERS]
    varying = [(column, count) for column in columns if (count := len(set(column))) > 1]
    distinct = len(set(zip(*columns, strict=True)))
    for size in range(1, len(varying) + 1):
        for chosen in combinations(varying, size):
            if prod(count for _, count in chosen) >= distinct:
                rows = [*zip(*(column for column, _ in chosen), strict=True)]
                if len(set(rows)) == distinct:
                    return rows
    return [()] * len(group)
