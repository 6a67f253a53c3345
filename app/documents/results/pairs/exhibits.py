"""The tables and plots that comparisons give a contribution."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from app.documents.results.exhibits import (
    Estimate,
    Exhibits,
    Plot,
    by_source,
    label_columns,
    of_source,
)
from app.documents.results.pairs.notes import TWO_INTERVALS
from app.documents.templating import figure, p_value, signed
from app.documents.word.blocks import Column, Table, numbers
from app.stats.labels import StimulusLabels
from app.stats.pair_tests import PairResult
from app.stats.paired import PairedAnalysis
from app.stats.scaling import ScaleValue


def interval_columns(
    analysis: PairedAnalysis, values: Sequence[ScaleValue]
) -> dict[str, list[str]]:
    """Return the half-widths of some scale values, by heading. Forced choices have two kinds."""
    by_viewer = [figure(scaled.ci95_by_viewer) for scaled in values]
    if not analysis.forced:
        return {"95% ±": by_viewer}
    by_choice = [figure(scaled.ci95) for scaled in values]
    return {"95% ± by viewer": by_viewer, "95% ± by choice": by_choice}


def _preferred(test: PairResult) -> str:
    if test.significant:
        return test.judged if test.lead > 0 else test.against
    return "Too few viewers" if test.indicative else "None shown"


class PairExhibits(Exhibits[PairedAnalysis]):
    """Gives the scale values, and the tests of pairs of conditions and of stimuli."""

    @cached_property
    def stimuli(self) -> dict[str, list[StimulusLabels]]:
        return by_source(self.analysis.compared.stimuli)

    @property
    def difference_name(self) -> str:
        return "Mean choice, −1 to 1" if self.analysis.forced else self._mean.capitalize()

    @property
    def _mean(self) -> str:
        return "mean vote" if self.analysis.options.continuous else "mean grade"

    @property
    def intervals_note(self) -> str:
        return (
            f"By intervals, a {self._mean} is higher or lower if its 95% interval leaves out zero."
        )

    def estimates(self) -> list[Estimate]:
        tests = (pair.test for pair in self.analysis.systems)
        return [
            Estimate.around(
                test.mean, None if self.analysis.forced else test.ci95, test.p_holm, test.indicative
            )
            if test
            else Estimate(None)
            for test in tests
        ]

    def bd_rate_tables(self) -> list[Table]:
        """Return none, because comparisons give no curve of MOS against bitrate."""
        return []

    def ladders(self) -> list[Table | Plot]:
        """Return none, because comparisons give no curve of MOS against bitrate."""
        return []

    def _tests_table(self, caption: str, tests: Sequence[PairResult]) -> Table:
        if self.analysis.forced:
            note = "“For” and “Against” count the viewers who chose the first more, or less, often."
            figures = [
                *numbers("For", [str(test.viewers_for) for test in tests]),
                *numbers("Against", [str(test.viewers_against) for test in tests]),
            ]
        else:
            note = f"A positive {self._mean} is in favour of the first."
            figures = [
                *numbers(self.difference_name, [signed(test.mean) for test in tests]),
                *numbers("95% ±", [figure(test.ci95) for test in tests]),
            ]
        return Table(
            caption,
            [
                Column("First", [test.judged for test in tests]),
                Column("Second", [test.against for test in tests]),
                *numbers("n", [str(test.n) for test in tests]),
                *figures,
                *numbers("p", [p_value(test.p_holm) for test in tests]),
                Column("Preferred", [*map(_preferred, tests)]),
            ],
            [f"{note} p is adjusted by Holm's method over {tests[0].family}."],
        )

    def condition_tables(self) -> list[Table]:
        tests = [test for test in self.analysis.condition_pairs if test.n]
        if len(self.analysis.sources) < 2 or not tests:
            return []
        ranking = self.analysis.ranking
        ranked = Table(
            "Mean scale value of each condition over the sources, from the highest down",
            [
                Column("Condition", [*ranking]),
                *numbers("Scale value", [*map(signed, ranking.values())]),
            ],
        )
        paired = self._tests_table("Pairs of conditions, over the sources that have them", tests)
        return [ranked, paired] if ranking else [paired]

    def source_plot(self, source: str) -> Plot | None:
        if not (stimuli := self.analysis.by_source.get(source)):
            return None
        values = [self.analysis.scale_values[stimulus].value for stimulus in stimuli]
        caption = f"Scale values{of_source(source)}"
        description = (
            f"{caption}: a point for each of {len(stimuli)} stimuli. "
            f"The values run from {signed(min(values))} to {signed(max(values))}."
        )
        return Plot("scale", source, caption, description)

    @cached_property
    def _tests_by_source(self) -> dict[str, list[PairResult]]:
        tests = defaultdict(list)
        for (judged, _), test in self.analysis.pairs.items():
            if test.n:
                tests[judged.source].append(test)
        return tests

    def source_tables(self, source: str) -> list[Table]:
        analysis = self.analysis
        stimuli = [clip for clip in self.stimuli[source] if clip in analysis.scale_values]
        scaled = [analysis.scale_values[stimulus] for stimulus in stimuli]
        groups = [str(value.group) for value in scaled]
        is_linked = len(set(groups)) == 1
        notes = {
            TWO_INTERVALS: analysis.forced,
            "Only the values of one group can be compared.": not is_linked,
            "Some stimuli always won, so half a win was added each way.": any(
                value.adjusted for value in scaled
            ),
            "The intervals are indicative, for lack of viewers.": analysis.has_indicative_scale,
        }
        values = Table(
            f"Scale values{of_source(source)}, with the half-width of their 95% intervals",
            [
                *label_columns(stimuli, [analysis.side_names[stimulus] for stimulus in stimuli]),
                *numbers("Scale value", [signed(value.value) for value in scaled]),
                *(
                    column
                    for heading, cells in interval_columns(analysis, scaled).items()
                    for column in numbers(heading, cells)
                ),
                *([] if is_linked else numbers("Group", groups)),
            ],
            [note for note, applies in notes.items() if applies],
        )
        caption = f"Pairs of stimuli{of_source(source)}"
        return [values, self._tests_table(caption, self._tests_by_source[source])]
