"""The presenter of results whose votes are scores on a scale."""

from collections.abc import Hashable, Mapping
from typing import Any

from app.documents.charts.catalogue import SCORE_CHARTS, Chart
from app.documents.results.outcomes import outcome_of, ranking_changes, system_outcomes
from app.documents.results.panel_size import panel_size_rows
from app.documents.results.presenter import Presenter, TextTable, WordTable
from app.documents.results.results import Note
from app.documents.results.rows import site_rows_with_mos, viewer_rows, with_histograms
from app.documents.results.scores import findings, ladder_rows, ladder_words, rows
from app.documents.results.scores.exhibits import ScoreExhibits
from app.documents.results.scores.notes import DIFFERENCE_FOOTNOTE, figure_notes
from app.documents.results.scores.points_table import PointsTable, points_table
from app.documents.results.statements import Statement
from app.documents.results.verdict_rows import point_count_rows, verdict_rows
from app.documents.sheets import Row
from app.documents.templating import figure
from app.stats.analysis import Analysis
from app.stats.base import BaseAnalysis
from app.stats.ratings import ROUNDING
from app.stats.systems import SystemPair
from app.stats.t_tests import Comparison

_DMOS_FOOTNOTE = "DMOS: higher is better, and values above the top of the scale stand."


def _ranking(analysis: BaseAnalysis) -> list[str]:
    return [name for name, score in analysis.conditions.items() if score.n]


class ScorePresenter(Presenter[Analysis]):
    """Presents the MOS, the tests between conditions and systems, and the BD-rates."""

    template_folder = "results/scores"

    def system_findings(self) -> list[Statement]:
        return [findings.system_finding(self.analysis, pair) for pair in self.analysis.systems]

    def ranking_finding(self) -> Statement:
        return findings.ranking_finding(self.analysis)

    def notes(self) -> list[Note]:
        return [*figure_notes(self.analysis), *ladder_words.ladder_notes(self.analysis)]

    def verdicts(self) -> dict[Hashable, str]:
        analysis = self.analysis
        tests: list[tuple[Hashable, Comparison]] = [
            ("conditions", test) for test in analysis.comparisons
        ]
        for source in analysis.sources if len(analysis.sources) > 1 else ():
            tests += [(("within", source), test) for test in analysis.comparisons_within(source)]
        for pair in analysis.systems:
            tests += [(("at", point), test) for point, test in pair.points.items()]
        return system_outcomes(analysis.verdicts) | {
            (scope, frozenset((test.first, test.second))): outcome_of(test, test.first, test.second)
            for scope, test in tests
            if test.p is not None
        }

    def score_changes(self, before: BaseAnalysis) -> list[str]:
        changes = []
        shifts = [
            (abs(new.mos - old.mos), self.analysis.names[stimulus], old.mos, new.mos)
            for stimulus, new in self.analysis.stimuli.items()
            if new.mos is not None and (old := before.stimuli[stimulus]).mos is not None
        ]
        if shifts and max(shifts)[0] > ROUNDING:
            _, name, old_mos, new_mos = max(shifts)
            changes.append(
                f"The {self.analysis.score_kind.name} moves most for {name}, from "
                f"{figure(old_mos)} to {figure(new_mos)}."
            )
        return [*changes, *ranking_changes(_ranking(before), _ranking(self.analysis))]

    def points_table(self, pair: SystemPair) -> PointsTable:
        return points_table(pair, self.analysis.classes)

    def ladder_tables(self) -> list[WordTable]:
        return ladder_words.ladder_tables(self.analysis)

    def cheapest_table(self) -> WordTable:
        return ladder_words.cheapest_table(self.analysis)

    def word_tables(self) -> list[WordTable]:
        return ladder_words.printed_tables(self.analysis)

    def stimulus_rows(self) -> list[Row]:
        return rows.stimulus_rows(self.analysis)

    def sheets(self) -> dict[str, list[Row]]:
        analysis = self.analysis
        return {
            "Verdicts": verdict_rows(analysis),
            "Conditions": rows.condition_rows(analysis),
            "Systems": rows.system_rows(analysis),
            "Point counts": point_count_rows(analysis),
            "BD-rate": rows.bd_rate_rows(analysis),
            "BD-rate by class": rows.class_bd_rate_rows(analysis),
            **ladder_rows.ladder_sheets(analysis),
            "Comparisons": rows.comparison_rows(analysis),
            "Viewers": viewer_rows(analysis),
            "Panel size": panel_size_rows(analysis),
        }

    def json_figures(self) -> dict[str, Any]:
        analysis = self.analysis
        return {
            "model_collapsed": analysis.model.collapsed,
            "histogram_edges": analysis.histogram_edges.tolist(),
            "stimuli": with_histograms(analysis, rows.stimulus_rows(analysis)),
            "conditions": rows.condition_rows(analysis),
            "viewers": viewer_rows(analysis),
            "sites": site_rows_with_mos(analysis),
            "systems": rows.system_rows(analysis),
            "bd_rates": rows.bd_rate_rows(analysis),
            "bd_rates_by_class": rows.class_bd_rate_rows(analysis),
            **ladder_rows.ladder_fields(analysis),
            "comparisons": rows.comparison_rows(analysis),
            "panel_sizes": panel_size_rows(analysis),
        }

    def text_table(self) -> TextTable:
        analysis = self.analysis
        title = analysis.score_kind.title
        table = [["Stimulus", "n", title, "SD", "95% ±", *(["DMOS"] if analysis.dmos else []), ""]]
        for stimulus, score in analysis.stimuli.items():
            figures = [score.mos, score.sd, score.ci95]
            if analysis.dmos:
                figures.append(analysis.dmos[stimulus].mos)
            marks = {
                "indicative": analysis.panel.is_indicative(score.n),
                "split": stimulus in analysis.split,
            }
            remark = ", ".join(mark for mark, applies in marks.items() if applies)
            table.append([analysis.names[stimulus], str(score.n), *map(figure, figures), remark])
        if analysis.options.of_differences:
            return TextTable(table, [DIFFERENCE_FOOTNOTE])
        return TextTable(table, [_DMOS_FOOTNOTE] if analysis.dmos else [])

    def exhibits(self) -> ScoreExhibits:
        return ScoreExhibits(self.analysis)

    def contents(self) -> dict[str, str]:
        sections = (
            ("ranking", "Ranking", True),
            ("systems", "Systems", self.analysis.systems),
            ("mos", f"{self.analysis.score_kind.title} by source", True),
            ("bitrate", "Bitrate", self.has_chart("bitrate")),
            ("ladders", "Ladders", self.has_chart("ladders")),
            ("votes", "Votes", True),
            ("viewers", "Viewers", True),
            ("significance", "Significance", self.has_chart("significance")),
            ("panel-size", "Panel size", True),
        )
        return {element: title for element, title, is_present in sections if is_present}

    @property
    def charts(self) -> Mapping[str, Chart[Analysis]]:
        return SCORE_CHARTS
