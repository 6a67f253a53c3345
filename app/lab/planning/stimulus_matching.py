"""Finding a stimulus that another lab names among those that an experiment already has."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

from app.stats.labels import StimulusLabels, resolution_order


class KnownStimuli:
    def __init__(
        self,
        stimuli: Iterable[StimulusLabels],
        other_names: Mapping[str, StimulusLabels] | None = None,
    ) -> None:
        self._by_name: dict[str, list[StimulusLabels]] = defaultdict(list)
        self._by_labels: dict[tuple[str, str], list[StimulusLabels]] = defaultdict(list)
        self._by_system: dict[tuple[str, str], list[StimulusLabels]] = defaultdict(list)
        self._other_names = other_names or {}
        for stimulus in stimuli:
            self._by_name[stimulus.name].append(stimulus)
            if stimulus.source and stimulus.condition:
                self._by_labels[stimulus.source, stimulus.condition].append(stimulus)
            if stimulus.source and stimulus.system:
                self._by_system[stimulus.source, stimulus.system].append(stimulus)

    def find(self, labels: StimulusLabels) -> StimulusLabels | None:
        """Return the one stimulus that matches, or None if none or several do.

        A match is by name, unless the source or the condition disagrees. Otherwise it is by those,
        and last by how it was coded. It is never with another resolution or frame rate.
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
        matches = matches or self._coded_alike(labels, named)
        matches = [stimulus for stimulus in matches if not _is_another_rung(stimulus, labels)]
        return matches[0] if len(matches) == 1 else None

    def _coded_alike(
        self, labels: StimulusLabels, named: list[StimulusLabels]
    ) -> list[StimulusLabels]:
        """Find a rung or a QP whose condition is worded otherwise.

        A made condition names only what varies in its own file, and what was read of it.
        """
        is_rung = bool(labels.resolution or labels.frame_rate)
        unlabelled = [
            stimulus
            for stimulus in named
            if not stimulus.factors and stimulus.source.startswith(labels.source)
        ]
        if is_rung and unlabelled:
            return unlabelled
        if not (is_rung or labels.rate_point.startswith(("qp", "crf"))):
            return []
        return [
            stimulus
            for stimulus in self._by_system.get((labels.source, labels.system), [])
            if _has_same_rate(stimulus, labels, by_rate_point=is_rung)
        ]


def _has_same_rate(one: StimulusLabels, other: StimulusLabels, *, by_rate_point: bool) -> bool:
    if one.rate_point and other.rate_point:
        return by_rate_point and one.rate_point == other.rate_point
    return bool(one.bitrate_kbps) and one.bitrate_kbps == other.bitrate_kbps


def _is_another_rung(one: StimulusLabels, other: StimulusLabels) -> bool:
    """Return whether the two surely differ. "FHD" is 1080p, and 59.94 is often called 60."""
    sizes = [resolution_order(stimulus.resolution)[0] for stimulus in (one, other)]
    rates = [stimulus.frame_rate or math.inf for stimulus in (one, other)]
    return any(
        math.isfinite(first + second) and not math.isclose(first, second, rel_tol=0.01)
        for first, second in (sizes, rates)
    )
