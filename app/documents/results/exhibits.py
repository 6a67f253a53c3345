"""The tables and plots of a contribution that depend on the kind of analysis."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Generic, NamedTuple, Self

from app.documents.charts.catalogue import AnalysisT
from app.documents.templating import signed
from app.documents.word.blocks import Column, Table, numbers, texts
from app.stats.labels import StimulusLabels
from app.text import natural_order

INDICATIVE_MARK = "†"


class Estimate(NamedTuple):
    """A difference between two systems, with its 95% interval and its corrected p-value."""

    value: float | None
    low: float | None = None
    high: float | None = None
    p: float | None = None
    indicative: bool = False

    @classmethod
    def around(
        cls, value: float | None, ci95: float | None, p: float | None, indicative: bool
    ) -> Self:
        """Make an estimate from the half-width of its interval."""
        if value is None or ci95 is None:
            return cls(value, p=p, indicative=indicative)
        return cls(value, value - ci95, value + ci95, p, indicative)

    def shown(self, *, in_percent: bool = False) -> tuple[str, str]:
        """Format the value, and the interval."""
        value, low, high = (
            f"{signed(number, 1)}%" if in_percent and number is not None else signed(number)
            for number in (self.value, self.low, self.high)
        )
        return value, "–" if self.low is None else f"{low} to {high}"


class Plot(NamedTuple):
    """One of the results' charts, narrowed to a source."""

    chart: str
    source: str
    caption: str
    description: str


def of_source(source: str, preposition: str = "for") -> str:
    """Return the words that tie a caption to a source, which are none if it has no name."""
    return f" {preposition} {source}" if source else ""


def by_source(stimuli: Iterable[StimulusLabels]) -> dict[str, list[StimulusLabels]]:
    """Group stimuli by source. Within a source, each system's come together by rising bitrate."""
    groups = defaultdict(list)
    for stimulus in stimuli:
        groups[stimulus.source].append(stimulus)
    for group in groups.values():
        group.sort(
            key=lambda stimulus: (
                not stimulus.system,
                natural_order(stimulus.system),
                stimulus.bitrate_kbps or 0,
                natural_order(stimulus.condition or stimulus.name),
            )
        )
    return dict(groups)


def bitrates(kbps: Sequence[float | None]) -> list[str]:
    """Format bitrates alike, with a decimal place only if a low one needs it."""
    places = int(any(rate and rate < 100 and round(rate, 1) % 1 for rate in kbps))
    return [f"{rate:,.{places}f}" if rate else "" for rate in kbps]


def label_columns(stimuli: Sequence[StimulusLabels], names: Sequence[str]) -> list[Column]:
    """Return the columns that tell a source's stimuli apart, without those that none has."""
    frame_rates = [f"{clip.frame_rate:g}" if clip.frame_rate else "" for clip in stimuli]
    return [
        Column("Condition", names),
        *texts("System", [stimulus.system for stimulus in stimuli]),
        *texts("Resolution", [stimulus.resolution for stimulus in stimuli]),
        *numbers("fps", frame_rates),
        *numbers("kbit/s", bitrates([stimulus.bitrate_kbps for stimulus in stimuli])),
    ]


class Exhibits(ABC, Generic[AnalysisT]):
    """Gives a contribution the figures of one kind of analysis, formatted for reading."""

    def __init__(self, analysis: AnalysisT) -> None:
        self.analysis = analysis

    @property
    def indicative_note(self) -> str:
        """The note under a table that has marked some of its figures."""
        enough = self.analysis.options.viewers_for_statistics
        return f"{INDICATIVE_MARK} Indicative: it rests on fewer than {enough} accepted viewers."

    @property
    @abstractmethod
    def stimuli(self) -> dict[str, list[StimulusLabels]]:
        """The stimuli of each source."""

    @property
    def stimulus_count(self) -> int:
        return sum(map(len, self.stimuli.values()))

    @property
    def sources(self) -> list[str]:
        """The sources, class by class, and then those without a class."""
        classes = self.analysis.classes
        return sorted(
            self.stimuli,
            key=lambda source: (
                source not in classes,
                natural_order(classes.get(source, "")),
                classes.get(source, ""),
                natural_order(source),
            ),
        )

    @property
    @abstractmethod
    def difference_name(self) -> str:
        """What a difference between the votes of two systems is called."""

    @property
    @abstractmethod
    def intervals_note(self) -> str:
        """How a point is judged by intervals."""

    @abstractmethod
    def estimates(self) -> list[Estimate]:
        """Return the figure that each verdict rests on, in the unit of its basis."""

    @abstractmethod
    def bd_rate_tables(self) -> list[Table]:
        """Return the BD-rates of each pair of systems that has any."""

    @abstractmethod
    def ladders(self) -> list[Table | Plot]:
        """Return what the systems' ladders show, if there are any."""

    @abstractmethod
    def condition_tables(self) -> list[Table]:
        """Return the figures of the conditions over all sources."""

    @abstractmethod
    def source_plot(self, source: str) -> Plot | None:
        """Return a source's plot, or None if it has no accepted votes."""

    @abstractmethod
    def source_tables(self, source: str) -> list[Table]:
        """Return the figures of a source that has accepted votes."""
