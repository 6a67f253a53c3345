"""The sections that the results page and the report share, and the report itself."""

from typing import Any

from app.documents.charts.formats import ChartFormat
from app.documents.results import traps
from app.documents.results.bridge_words import bridge_sections
from app.documents.results.by_site import site_sections
from app.documents.results.chart_files import draw_chart
from app.documents.results.notes import RULE_TITLES, method_notes
from app.documents.results.presenters import presenter_for
from app.documents.results.results import Results
from app.documents.standalone import render_report, svg_address
from app.errors import InputError
from app.stats.base import BaseAnalysis
from app.stats.ratings import ViewerName

MOST_VIEWERS_LISTED = 1000


def _listed_viewers(analysis: BaseAnalysis) -> list[ViewerName]:
    """Of a crowd, those who are overruled or rejected are the first to get a row."""
    viewers, rejected = analysis.table.viewers, {*analysis.rejected}
    ranked = sorted(viewers, key=lambda one: (one not in analysis.overrules, one not in rejected))
    chosen = {*ranked[:MOST_VIEWERS_LISTED]}
    return [viewer for viewer in viewers if viewer in chosen]


def sections_context(results: Results, source: str | None = None) -> dict[str, Any]:
    """Return the variables of the shared sections. `source` narrows the significance matrix."""
    analysis, presenter = results.analysis, presenter_for(results.analysis)
    if source is not None and source not in analysis.sources:
        raise InputError(f"There is no source “{source}” in these results.")
    return {
        "results": results,
        "analysis": analysis,
        "presenter": presenter,
        "summary": presenter.findings(),
        "bridges": bridge_sections(analysis, results.bridges),
        "listed_viewers": _listed_viewers(analysis),
        "trap_heading": traps.HEADING,
        "trap_table": traps.trap_table(results),
        "notes": method_notes(results),
        "charts": presenter.chart_names(),
        "rule_titles": {rule: RULE_TITLES[rule] for rule in analysis.rules},
        "source": source,
    }


def report(results: Results) -> bytes:
    """Return the results as one HTML file that has no script and fetches nothing."""
    context = sections_context(results)
    # The ranking's table draws its own bars, so the report needs no chart for it.
    inline_charts = {
        name: svg_address(draw_chart(results, name, ChartFormat.SVG))
        for name in context["charts"]
        if name != "ranking"
    }
    return render_report(
        "results/report.html",
        **context | site_sections(results),
        inline_charts=inline_charts,
        conformance=results.records().get("Conformance", []),
    )
