"""The presenter of results whose votes compare one stimulus with another."""

from collections.abc import Hashable, Mapping
from typing import Any, cast

from app.documents.charts.catalogue import FORCED_CHOICE_CHARTS, GRADED_COMPARISON_CHARTS, Chart
from app.documents.results.outcomes import outcome_of, ranking_changes, system_outcomes
from app.documents.results.pairs import findings, rows
from app.documents.results.pairs.exhibits import PairExhibits, interval_columns
from app.documents.results.pairs.notes import TWO_INTERVALS, figure_notes
from app.documents.results.panel_size import panel_size_rows
from app.documents.results.presenter import Presenter, TextTable
from app.documents.results.results import Note
from app.documents.results.rows import (
    conclusion_row,
    site_rows_with_mos,
    viewer_rows,
    with_histograms,
)
from app.documents.results.statements import Statement
from app.documents.results.verdict_rows import point_count_rows, verdict_rows
from app.documents.sheets import Row
from app.documents.templating import signed
from app.stats.base import BaseAnalysis
from app.stats.paired import PairedAnalysis


class PairPresenter(Presenter[PairedAnalysis]):
    """Presents the tests of pairs, the wins, and the scale values."""

    template_folder = "results/pairs"
    # Both have one number for a stimulus and a viewer, with no place for the other stimulus.
    unfit_exports = ("votes-wide.csv", "sureal.json")

    def system_findings(self) -> list[Statement]:
        return [findings.system_finding(self.analysis, pair) for pair in self.analysis.systems]

    def ranking_finding(self) -> Statement:
        return findings.ranking_finding(self.analysis)

    def notes(self) -> list[Note]:
        return figure_notes(self.analysis)

    def verdicts(self) -> dict[Hashable, str]:
        analysis = self.analysis
        # With one source, its pairs of conditions are its pairs of stimuli.
        conditions = analysis.condition_pairs if len(analysis.sources) > 1 else []
        return system_outcomes(analysis.verdicts) | {
            (test.family, test.source, frozenset((test.judged, test.against))): outcome_of(
                test, test.judged, test.against
            )
            for test in (*analysis.pairs.values(), *conditions)
            if test.p is not None
        }

    def score_changes(self, before: BaseAnalysis) -> list[str]:
        return ranking_changes([*cast(PairedAnalysis, before).ranking], [*self.analysis.ranking])

    def stimulus_rows(self) -> list[Row]:
        return rows.stimulus_rows(self.analysis)

    def sheets(self) -> dict[str, list[Row]]:
        analysis = self.analysis
        return {
            "Verdicts": verdict_rows(analysis),
            "Conditions": rows.condition_rows(analysis),
            "Pairs": rows.pair_rows(analysis),
            "Condition pairs": [*map(conclusion_row, analysis.condition_pairs)],
            "System pairs": rows.system_pair_rows(analysis),
            "Point counts": point_count_rows(analysis),
            "Viewers": viewer_rows(analysis),
            "Panel size": panel_size_rows(analysis),
        }

    def json_figures(self) -> dict[str, Any]:
        analysis = self.analysis
        # Scripts may read the fields of scores in any results, so those are present but empty.
        return {
            "model_collapsed": False,
            "histogram_edges": analysis.histogram_edges.tolist(),
            "stimuli": rows.stimulus_rows(analysis),
            "pairs": with_histograms(analysis, rows.pair_rows(analysis)),
            "condition_pairs": [*map(conclusion_row, analysis.condition_pairs)],
            "system_pairs": rows.system_pair_rows(analysis),
            "win_matrices": rows.win_matrices(analysis),
            "conditions": rows.condition_rows(analysis),
            "viewers": viewer_rows(analysis),
            "sites": site_rows_with_mos(analysis),
            **{field: [] for field in ("systems", "bd_rates", "comparisons", "panel_sizes")},
            "scale_panel_sizes": panel_size_rows(analysis),
            "bd_rates_by_class": [],
            **{field: [] for field in ("ladders", "crossovers", "cheapest_rungs")},
        }

    def text_table(self) -> TextTable:
        analysis = self.analysis
        values = [*analysis.scale_values.values()]
        mark = " (indicative)" if analysis.has_indicative_scale else ""
        columns = {
            "Stimulus": [analysis.compared_names[stimulus] for stimulus in analysis.scale_values],
            "Scale value": [signed(scaled.value) for scaled in values],
            **{name + mark: cells for name, cells in interval_columns(analysis, values).items()},
            "Group": [str(scaled.group) for scaled in values],
        }
        body = map(list, zip(*columns.values(), strict=True))
        return TextTable([[*columns], *body], [TWO_INTERVALS] if analysis.forced else [])

    def exhibits(self) -> PairExhibits:
        return PairExhibits(self.analysis)

    def contents(self) -> dict[str, str]:
        systems = {"systems": "Systems"} if self.analysis.system_pairs else {}
        panel = {"votes": "Votes", "viewers": "Viewers", "panel-size": "Panel size"}
        return {"ranking": "Ranking", **systems, **panel}

    @property
    def charts(self) -> Mapping[str, Chart[PairedAnalysis]]:
        return FORCED_CHOICE_CHARTS if self.analysis.forced else GRADED_COMPARISON_CHARTS
