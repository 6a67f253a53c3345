"""The charts that each kind of results has. This module avoids Matplotlib's slow import."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Generic, TypeVar

from app.stats.analysis import Analysis
from app.stats.base import BaseAnalysis
from app.stats.paired import PairedAnalysis

AnalysisT = TypeVar("AnalysisT", bound=BaseAnalysis)


@dataclass(frozen=True)
class Chart(Generic[AnalysisT]):
    """A chart, whose painter is a function in this package that is imported when it is needed."""

    module: str
    function: str
    applies: Callable[[AnalysisT], object]
    """Tells whether an analysis has anything to draw in this chart."""
    takes_source: bool = False
    """Whether the chart can be narrowed to one source."""

    def draw(
        self, analysis: AnalysisT, provenance: str, form: str, source: str | None = None
    ) -> bytes:
        """Draw the chart in the format `form`, with `provenance` under its caption."""
        from app.documents.charts.canvas import render

        paint = getattr(import_module(f"{__package__}.{self.module}"), self.function)
        if self.takes_source:
            paint = partial(paint, source=source)
        return render(lambda figure: paint(figure, analysis), provenance, form)


def _has_accepted_viewers(analysis: BaseAnalysis) -> bool:
    return bool(analysis.accepted.viewers)


def _has_several_sites(analysis: BaseAnalysis) -> bool:
    return analysis.has_several_sites


def _has_panel_size_study(analysis: BaseAnalysis) -> bool:
    return analysis.has_panel_size_study


def _has_rate_curves(analysis: Analysis) -> bool:
    return bool(analysis.rates.curves)


SCORE_CHARTS: dict[str, Chart[Analysis]] = {
    "ranking": Chart("scores", "ranking", _has_accepted_viewers),
    "mos": Chart("scores", "mos_by_source", _has_accepted_viewers, takes_source=True),
    "bitrate": Chart("rates", "mos_against_bitrate", _has_rate_curves, takes_source=True),
    "ladders": Chart(
        "rates", "ladders", lambda analysis: analysis.rates.ladders, takes_source=True
    ),
    "significance": Chart(
        "significance", "matrix", lambda analysis: analysis.comparisons, takes_source=True
    ),
    "distribution": Chart("panel", "distribution", _has_accepted_viewers),
    "viewers": Chart("panel", "viewers", lambda analysis: analysis.table.viewers),
    "panel-size": Chart("panel", "panel_size", _has_panel_size_study),
    "sites": Chart("sites", "mean_votes", _has_several_sites),
}
GRADED_COMPARISON_CHARTS: dict[str, Chart[PairedAnalysis]] = {
    "scale": Chart("paired", "scale_values", _has_accepted_viewers, takes_source=True),
    "panel-size": Chart("paired", "panel_size", _has_panel_size_study),
    "sites": Chart("sites", "mean_votes", _has_several_sites),
}
FORCED_CHOICE_CHARTS: dict[str, Chart[PairedAnalysis]] = GRADED_COMPARISON_CHARTS | {
    "sites": Chart("sites", "choice_shares", _has_several_sites)
}
