"""The tables and plots that scores give a contribution."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from app.documents.results.exhibits import (
    INDICATIVE_MARK,
    Estimate,
    Exhibits,
    Plot,
    by_source,
    label_columns,
    of_source,
)
from app.documents.results.scores.ladder_words import printed_tables
from app.documents.templating import figure
from app.documents.word.blocks import Column, Table, columns_of_rows, numbers, texts
from app.stats.analysis import Analysis
from app.stats.bd_rate import BdRate
from app.stats.labels import StimulusLabels
from app.stats.scores import Score
from app.stats.systems import SystemPair
from app.stats.verdicts import Basis
from app.text import counted, listed, natural_order

_SPLIT_MARK = "‡"


def _estimate(pair: SystemPair) -> Estimate:
    if pair.verdict.basis == Basis.BD_RATE and (rate := pair.bd_rate):
        return Estimate(rate.percent, rate.low, rate.high)
    if test := pair.overall:
        return Estimate.around(test.difference, test.ci95, test.p_holm)
    return Estimate(None)


def _bd_rate_lines(
    pair: SystemPair, classes: dict[str, str]
) -> Iterator[tuple[str, str, BdRate, bool]]:
    """Yield each line's class, its name, its BD-rate, and whether that is a mean."""

    def mean_of(sources: Sequence[str]) -> str:
        count = sum(pair.bd_rates[source].percent is not None for source in sources)
        return f"Mean of {counted(count, 'source')}" if count else "Mean"

    present = {classes.get(source, "") for source in pair.bd_rates}
    for name in sorted(present, key=lambda name: (not name, natural_order(name), name)):
        sources = [source for source in pair.bd_rates if classes.get(source, "") == name]
        yield from ((name, source, pair.bd_rates[source], False) for source in sources)
        if mean := pair.bd_rates_by_class.get(name):
            yield name, mean_of(sources), mean, True
    if pair.bd_rate and len(pair.bd_rates) > 1:
        yield "All" if any(present) else "", mean_of([*pair.bd_rates]), pair.bd_rate, True


class ScoreExhibits(Exhibits[Analysis]):
    """Gives the BD-rates, the ladders, and the MOS of each condition and stimulus."""

    @cached_property
    def stimuli(self) -> dict[str, list[StimulusLabels]]:
        return by_source(self.analysis.stimuli)

    @property
    def difference_name(self) -> str:
        return "MOS difference"

    @property
    def intervals_note(self) -> str:
        return "By intervals, a MOS is higher or lower if the two 95% intervals do not overlap."

    def estimates(self) -> list[Estimate]:
        return [*map(_estimate, self.analysis.systems)]

    def bd_rate_tables(self) -> list[Table]:
        return [self._bd_rate_table(pair) for pair in self.analysis.systems if pair.bd_rates]

    def _bd_rate_table(self, pair: SystemPair) -> Table:
        lines = _bd_rate_lines(pair, self.analysis.classes)
        classes, names, rates, are_means = zip(*lines, strict=True)
        shown = [
            Estimate(rate.percent, rate.low, rate.high).shown(in_percent=True) for rate in rates
        ]
        mark = f" {INDICATIVE_MARK}" if self.analysis.indicative else ""
        intervals = numbers(f"95% interval{mark}", [interval for _, interval in shown])
        return Table(
            f"BD-rate of {pair.system} against {pair.anchor}",
            [
                *texts("Class", classes),
                *texts("Source", names),
                Column("BD-rate", [value for value, _ in shown], is_numeric=True),
                *intervals,
                *texts("Remark", [rate.remark for rate in rates]),
            ],
            [
                f"A negative BD-rate means that {pair.system} needs less bitrate for the same MOS. "
                "The intervals take the viewers as the sample, and so speak of these sources only.",
                *([self.indicative_note] if mark and intervals else []),
            ],
            bold_rows={row for row, is_mean in enumerate(are_means) if is_mean},
        )

    def ladders(self) -> list[Table | Plot]:
        tables = [
            Table(table.title, columns_of_rows(table.heading, table.rows))
            for table in printed_tables(self.analysis)
        ]
        systems = defaultdict(list)
        for ladder in self.analysis.rates.ladders:
            systems[ladder.source].append(ladder.system)
        plots = [
            Plot(
                "ladders",
                source,
                f"Ladders{of_source(source)}",
                f"MOS against bitrate{of_source(source)}, in a panel for {listed(names)}, with a "
                "curve for each format and the hull. The tables above give the crossovers.",
            )
            for source, names in systems.items()
        ]
        return [*tables, *plots]

    def _score_table(
        self,
        caption: str,
        labels: list[Column],
        scores: Sequence[Score],
        dmos: Sequence[Score],
        are_split: Sequence[bool] = (),
    ) -> Table:
        panel = self.analysis.panel
        marks = [INDICATIVE_MARK * bool(s.n and panel.is_indicative(s.n)) for s in scores]
        notes = [self.indicative_note] if any(marks) else []
        if any(are_split):
            marks = [
                mark + _SPLIT_MARK * split for mark, split in zip(marks, are_split, strict=True)
            ]
            notes.append(
                f"{_SPLIT_MARK} The panel is split in two camps, and the MOS fits neither."
            )
        return Table(
            caption,
            [
                *labels,
                *numbers("n", [str(score.n) for score in scores]),
                *numbers("MOS", [figure(score.mos) for score in scores]),
                *numbers("95% ±", [figure(score.ci95) for score in scores]),
                *numbers("SD", [figure(score.sd) for score in scores]),
                *numbers("DMOS", [figure(score.mos) for score in dmos]),
                *numbers("DMOS 95% ±", [figure(score.ci95) for score in dmos]),
                *texts("Note", marks),
            ],
            [*notes, *["A higher DMOS is better, and values above the scale stand."] * bool(dmos)],
        )

    def condition_tables(self) -> list[Table]:
        analysis = self.analysis
        rated = {name: score for name, score in analysis.conditions.items() if score.n}
        if len(analysis.sources) < 2 or len(rated) in (0, len(analysis.stimuli)):
            return []
        dmos = [analysis.condition_dmos.get(name, Score(0)) for name in rated if analysis.dmos]
        caption = "MOS of each condition over the sources that have it, from the highest down"
        return [
            self._score_table(caption, [Column("Condition", [*rated])], [*rated.values()], dmos)
        ]

    def source_plot(self, source: str) -> Plot | None:
        scores = self.analysis.stimuli
        rated = [stimulus for stimulus in self.stimuli[source] if scores[stimulus].n]
        if not rated:
            return None
        on_curves = [stimulus for stimulus in rated if stimulus.system and stimulus.bitrate_kbps]
        chart, title = (
            ("bitrate", "MOS against bitrate") if on_curves else ("mos", "MOS by condition")
        )
        values = [scores[stimulus].mos or 0 for stimulus in on_curves or rated]
        systems = listed(dict.fromkeys(stimulus.system for stimulus in on_curves))
        caption = f"{title}{of_source(source)}"
        description = (
            f"{caption}{f', with a curve for {systems}' if systems else ''}. "
            f"The MOS runs from {figure(min(values))} to {figure(max(values))}."
        )
        return Plot(chart, source, caption, description)

    def source_tables(self, source: str) -> list[Table]:
        analysis, stimuli = self.analysis, self.stimuli[source]
        table = self._score_table(
            f"MOS{of_source(source)}, with the half-width of its 95% interval",
            label_columns(stimuli, [analysis.names_in_source[stimulus] for stimulus in stimuli]),
            [analysis.stimuli[stimulus] for stimulus in stimuli],
            [analysis.dmos.get(stimulus, Score(0)) for stimulus in stimuli if analysis.dmos],
            [stimulus in analysis.split for stimulus in stimuli],
        )
        return [table]
