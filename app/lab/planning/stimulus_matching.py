"""Finding a stimulus that another lab names among those that an experiment already has."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from app.stats.ratings import StimulusLabels


class KnownStimuli:
    def __init__(
        self,
        stimuli: Iterable[StimulusLabels],
        other_names: Mapping[str, StimulusLabels] | None = None,
    ) -> None:
        self._by_name: dict[str, list[StimulusLabels]] = defaultdict(list)
        self._by_labels: dict[tuple[str, str], list[StimulusLabels]] = defaultdict(list)
        self._other_names = other_names or {}
        for each in stimuli:
            self._by_name[each.name].append(each)
            if each.source and each.condition:
                self._by_labels[each.source, each.condition].append(each)

    def find(self, given: StimulusLabels) -> StimulusLabels | None:
        """By name, unless source or condition say otherwise; else by those two. Never a guess."""
        named = self._by_name.get(given.name) or [
            *filter(None, [self._other_names.get(given.name)])
        ]
        agreeing = [
            each
            for each in named
            if all(
                not (ours and theirs) or ours == theirs
                for ours, theirs in ((each.source, given.source), (each.condition, given.condition))
            )
        ]
        found = agreeing or self._by_labels.get((given.source, given.condition), [])
        return found[0] if len(found) == 1 else None
