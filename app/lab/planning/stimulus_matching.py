"""Finding a stimulus that another lab names among those that an experiment already has."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from app.stats.labels import StimulusLabels


class KnownStimuli:
    def __init__(
        self,
        stimuli: Iterable[StimulusLabels],
        other_names: Mapping[str, StimulusLabels] | None = None,
    ) -> None:
        self._by_name: dict[str, list[StimulusLabels]] = defaultdict(list)
        self._by_labels: dict[tuple[str, str], list[StimulusLabels]] = defaultdict(list)
        self._other_names = other_names or {}
        for stimulus in stimuli:
            self._by_name[stimulus.name].append(stimulus)
            if stimulus.source and stimulus.condition:
                self._by_labels[stimulus.source, stimulus.condition].append(stimulus)

    def find(self, labels: StimulusLabels) -> StimulusLabels | None:
        """Return the one stimulus that matches, or None if none or several do.

        A match is by name, unless the source or the condition disagrees. Otherwise it is by those.
        """
        named = self._by_name.get(labels.name) or [
            *filter(None, [self._other_names.get(labels.name)])
        ]
        agreeing = [
            stimulus
            for stimulus in named
            if all(
                not (known_label and label) or known_label == label
                for known_label, label in (
                    (stimulus.source, labels.source),
                    (stimulus.condition, labels.condition),
                )
            )
        ]
        matches = agreeing or self._by_labels.get((labels.source, labels.condition), [])
        return matches[0] if len(matches) == 1 else None
