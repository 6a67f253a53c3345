"""The sections that the results page and the report share, and the report itself."""

from typing import Any

from app.documents.charts import catalogue
from app.documents.results.by_site import site_sections
from app.documents.results.notes import RULE_TITLES, method_notes
from app.documents.results.results import Results
from app.documents.results.summary import summarise
from app.documents.standalone import REPORT_STYLES, style_text, svg_address
from app.documents.templating import templates
from app.errors import InputError


def sections_context(results: Results, source: str | None = None) -> dict[str, Any]:
    """`source` narrows the significance matrix to one source."""
    analysis = results.analysis
    if source is not None and source not in analysis.sources:
        raise InputError(f"There is no source “{source}” in these results.")
    return {
        "results": results,
        "analysis": analysis,
        "summary": summarise(analysis),
        "notes": method_notes(results),
        "charts": catalogue.available(analysis),
        "rule_titles": RULE_TITLES,
        "source": source,
        "comparisons": analysis.comparisons
        if source is None
        else analysis.comparisons_within(source),
    }


def report(results: Results) -> bytes:
    """One file with no script, and nothing to fetch."""
    context = sections_context(results)
    drawn = {
        name: svg_address(catalogue.draw(results, name, "svg"))
        for name in context["charts"]
        if name != "ranking"
    }
    conformance = results.records().get("Conformance", [])
    return (
        templates.get_template("results/report.html")
        .render(
            context | site_sections(results.analysis),
            drawn=drawn,
            style=style_text(*REPORT_STYLES),
            conformance=conformance,
        )
        .encode()
    )
