"""What results say of withdrawn stimuli, corrected labels and display names."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from app.documents.sheets import Row
from app.stats.labels import StimulusLabels
from app.stats.naming import distinct_names
from app.text import counted, listed, plural

_MOST_IN_A_NOTE = 200


class Label(StrEnum):
    """A label that can be corrected on a frozen clip. Each value is a field of the clip."""

    BITRATE = "bitrate_kbps"
    SYSTEM = "system"
    RATE_POINT = "rate_point"

    @property
    def words(self) -> str:
        return self.value.removesuffix("_kbps").replace("_", " ")


class WithdrawnStimulus(NamedTuple):
    stimulus: StimulusLabels
    reason: str
    votes: int
    """How many votes on it, or on pairs with it, would otherwise count."""


class CorrectedLabel(NamedTuple):
    stimulus: StimulusLabels
    label: Label
    values: tuple[str | float | None, str | float | None] | None
    """The old and the new value. Anonymised results lack those that could name a system."""


class ShownName(NamedTuple):
    kind: str
    own: str
    shown: str


def _value_in_words(label: Label, value: str | float | None) -> str:
    if label == Label.BITRATE:
        return "none stated" if value is None else f"{value:.10g} kbit/s"
    return f"“{value}”" if value else "none"


def change_in_words(label: Label, old: str | float | None, new: str | float | None) -> str:
    return f"from {_value_in_words(label, old)} to {_value_in_words(label, new)}"


@dataclass(frozen=True)
class Amendments:
    """What the operator has changed about the stimuli, outside the plan."""

    withdrawn: Sequence[WithdrawnStimulus] = ()
    corrected: Sequence[CorrectedLabel] = ()
    names: Sequence[ShownName] = ()
    names_changed: int = 0
    """How many things are now called otherwise than when the test began."""

    def _withdrawn_by_reason(self) -> dict[str, list[str]]:
        names = distinct_names(entry.stimulus for entry in self.withdrawn)
        by_reason = defaultdict(list)
        for stimulus, reason, _ in self.withdrawn:
            by_reason[reason].append(names[stimulus])
        return by_reason

    def warnings(self, *, compares: bool) -> Iterator[str]:
        """`compares` says whether the votes are on pairs."""
        for reason, names in self._withdrawn_by_reason().items():
            them = plural(len(names), "it", "them")
            yield (
                f"{counted(len(names), 'stimulus is', 'stimuli are')} withdrawn, and the votes on "
                f"{'pairs with ' * compares}{them} are left out: {listed(names)}. Reason: {reason}"
                f"{'' if reason.endswith(('.', '!', '?')) else '.'}"
            )
        if counts := Counter(entry.label for entry in self.corrected):
            labels = listed(counted(count, label.words) for label, count in counts.items())
            yield (
                f"{labels} {plural(len(self.corrected), 'was', 'were')} changed after the test "
                "began. The figures use the new values, and the notes list the changes."
            )

    def notes(self) -> Iterator[tuple[str, str]]:
        for reason, names in self._withdrawn_by_reason().items():
            yield "Withdrawn", f"{listed(names, _MOST_IN_A_NOTE)}: {reason}"
        for label in Label:
            if changes := [
                f"{stimulus.name} {change_in_words(label, *values)}" if values else stimulus.name
                for stimulus, corrected, values in self.corrected
                if corrected == label
            ]:
                heading = f"{plural(len(changes), label.words).capitalize()} changed"
                yield heading, f"After the test began: {listed(changes, _MOST_IN_A_NOTE)}."
        sentences = []
        if self.names:
            names = [f"“{shown}” is the {kind} {own}" for kind, own, shown in self.names]
            sentences.append(f"{listed(names, _MOST_IN_A_NOTE)}.")
        if self.names_changed:
            changed = counted(self.names_changed, "name was", "names were")
            sentences.append(f"{changed} changed after the test began.")
        if sentences:
            yield "Display names", " ".join(sentences)

    def withdrawn_rows(self) -> list[Row]:
        return [
            {
                "stimulus": stimulus.name,
                "source": stimulus.source,
                "condition": stimulus.condition,
                "system": stimulus.system,
                "votes_left_out": votes,
                "reason": reason,
            }
            for stimulus, reason, votes in self.withdrawn
        ]

    def tables(self) -> dict[str, list[Row]]:
        """Return the fields of the JSON document."""
        return {
            "withdrawn": self.withdrawn_rows(),
            "corrected_labels": [
                {"stimulus": stimulus.name, "label": label.value, "old": old, "new": new}
                for stimulus, label, values in self.corrected
                for old, new in [values or (None, None)]
            ],
            "display_names": [
                {"kind": kind, "name": own, "display_name": shown}
                for kind, own, shown in self.names
            ],
        }
