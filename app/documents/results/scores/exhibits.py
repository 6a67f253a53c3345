"""The tables and plots that scores give a contribution."""

from collections import defaultdict
from collections.abc import Sequence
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
from app.documents.results.scores.bd_rate_table import bd_rate_table
from app.documents.results.scores.ladder_words import printed_tables
from app.documents.results.scores.notes import DIFFERENCE_FOOTNOTE
from app.documents.templating import figure
from app.documents.word.blocks import Column, Table, columns_of_rows, numbers, texts
from app.stats.analysis import Analysis
from app.stats.labels import StimulusLabels
from app.stats.ladders import SystemRungs
from app.stats.scores import Score
from app.stats.systems import SystemPair
from app.stats.verdicts import Basis
from app.text import counted, listed

_SPLIT_MARK = "‡"
_ADJUSTED_MEANS = "These means are adjusted for what each viewer saw, and for how harsh they are."
_PLAIN_MEANS = "These are plain means, whereas the rate curves and the tests are adjusted for that."


def _estimate(pair: SystemPair) -> Estimate:
    if pair.verdict.basis == Basis.BD_RATE and (rate := pair.bd_rate):
        return Estimate(rate.percent, rate.low, rate.high, indicative=pair.verdict.indicative)
    if test := pair.overall:
        return Estimate.around(test.difference, test.ci95, test.p_holm, test.indicative)
    return Estimate(None)


class ScoreExhibits(Exhibits[Analysis]):
    """Gives the BD-rates, the ladders, and the MOS of each condition and stimulus."""

    @cached_property
    def stimuli(self) -> dict[str, list[StimulusLabels]]:
        return by_source(self.analysis.stimuli)

    @property
    def difference_name(self) -> str:
        return (
            "Change in mean difference"
            if self.analysis.options.of_differences
            else "MOS difference"
        )

    @property
    def intervals_note(self) -> str:
        kind = self.analysis.score_kind
        return (
            f"By intervals, a {kind.name} is {kind.better} or {kind.worse} if the two 95% "
            f"intervals do not overlap{kind.direction}."
        )

    def estimates(self) -> list[Estimate]:
        return [*map(_estimate, self.analysis.systems)]

    def bd_rate_tables(self) -> list[Table]:
        return [bd_rate_table(self, pair) for pair in self.analysis.systems if pair.bd_rates]

    @property
    def _rate_caption(self) -> str:
        return f"{self.analysis.design.score_name} against bitrate"

    def ladders(self) -> list[Table | Plot]:
        places = {source: place for place, source in enumerate(self.sources)}

        def in_order(rows: list[list[str]]) -> list[list[str]]:
            return sorted(rows, key=lambda row: places[row[0]]) if any(places) else rows

        tables = [
            Table(table.title, columns_of_rows(table.heading, in_order(table.rows)))
            for table in printed_tables(self.analysis)
        ]
        systems = defaultdict(list)
        for ladder in sorted(self.analysis.rates.ladders, key=lambda ladder: places[ladder.source]):
            systems[ladder.source].append(ladder.system)
        plots = [
            Plot(
                "ladders",
                source,
                f"Ladders{of_source(source)}",
                f"{self._rate_caption}{of_source(source)}"
                f"{f', in a panel for {listed(names)}' if any(names) else ''}, with a "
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
        if_adjusted: str,
        are_split: Sequence[bool] = (),
    ) -> Table:
        panel, kind = self.analysis.panel, self.analysis.score_kind
        marks = [
            INDICATIVE_MARK * bool(score.n and panel.is_indicative(score.n)) for score in scores
        ]
        notes = [self.indicative_note] if any(marks) else []
        if any(are_split):
            marks = [
                mark + _SPLIT_MARK * split for mark, split in zip(marks, are_split, strict=True)
            ]
            notes.append(
                f"{_SPLIT_MARK} The panel is split in two camps, and the {kind.name} fits neither."
            )
        if self.analysis.options.of_differences:
            notes.append(DIFFERENCE_FOOTNOTE)
        if dmos:
            notes.append("A higher DMOS is better, and values above the scale stand.")
        if self.analysis.design.is_adjusted:
            notes.append(f"Viewers rated different stimuli. {if_adjusted}")
        return Table(
            caption,
            [
                *labels,
                *numbers("n", [str(score.n) for score in scores]),
                *numbers(kind.title, [figure(score.mos) for score in scores]),
                *numbers("95% ±", [figure(score.ci95) for score in scores]),
                *numbers("SD", [figure(score.sd) for score in scores]),
                *numbers("DMOS", [figure(score.mos) for score in dmos]),
                *numbers("DMOS 95% ±", [figure(score.ci95) for score in dmos]),
                *texts("Note", marks),
            ],
            notes,
        )

    def condition_tables(self) -> list[Table]:
        analysis = self.analysis
        rated = {name: score for name, score in analysis.conditions.items() if score.n}
        if len(analysis.sources) < 2 or len(rated) in (0, len(analysis.stimuli)):
            return []
        dmos = [analysis.condition_dmos.get(name, Score(0)) for name in rated if analysis.dmos]
        kind = analysis.score_kind
        order = "from the highest down" if kind.sign > 0 else "from the lowest up"
        caption = f"{kind.title} of each condition over the sources that have it, {order}"
        names, scores = [Column("Condition", [*rated])], [*rated.values()]
        return [self._score_table(caption, names, scores, dmos, _ADJUSTED_MEANS)]

    @cached_property
    def _curves(self) -> dict[str, list[SystemRungs]]:
        curves = defaultdict(list)
        for curve in self.analysis.rates.curves:
            curves[curve.source].append(curve)
        return curves

    def source_plot(self, source: str) -> Plot | None:
        kind = self.analysis.score_kind
        if curves := self._curves.get(source):
            chart, caption = "bitrate", f"{self._rate_caption}{of_source(source)}"
            systems = listed(curve.system for curve in curves if curve.system)
            content = f"a curve for {systems}" if systems else "one curve"
            values = [rung.mos for curve in curves for rung in curve.rungs]
        else:
            chart, caption = "mos", f"{kind.title} by condition{of_source(source)}"
            scores = (self.analysis.stimuli[stimulus] for stimulus in self.stimuli[source])
            values = [score.mos for score in scores if score.mos is not None]
            content = counted(len(values), "point")
        if not values:
            return None
        spread = f"The {kind.name} runs from {figure(min(values))} to {figure(max(values))}."
        return Plot(chart, source, caption, f"{caption}, with {content}. {spread}")

    def source_tables(self, source: str) -> list[Table]:
        analysis, stimuli = self.analysis, self.stimuli[source]
        table = self._score_table(
            f"{analysis.score_kind.title}{of_source(source)}, with the half-width of its 95% "
            "interval",
            label_columns(stimuli, [analysis.names_in_source[stimulus] for stimulus in stimuli]),
            [analysis.stimuli[stimulus] for stimulus in stimuli],
            [analysis.dmos.get(stimulus, Score(0)) for stimulus in stimuli if analysis.dmos],
            _PLAIN_MEANS,
            [stimulus in analysis.split for stimulus in stimuli],
        )
        return [table]
