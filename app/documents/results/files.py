"""Every file that results can be saved as, looked up by its name."""

from collections.abc import Callable
from pathlib import PurePosixPath

from app.documents.charts.formats import FORMATS
from app.documents.results import rows
from app.documents.results.as_json import (
    document_with_votes,
    results_document,
    sureal_document,
    to_json,
)
from app.documents.results.chart_files import draw_chart
from app.documents.results.contribution.document import contribution
from app.documents.results.presenters import presenter_for
from app.documents.results.report import report
from app.documents.results.results import Results
from app.documents.results.workbook import workbook
from app.documents.sheets import grid_to_csv, to_csv
from app.errors import NotFoundError

WITHOUT_VOTES = "results-without-votes.json"
MEDIA_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    ".csv": "text/csv; charset=utf-8",
    ".json": "application/json",
    ".html": "text/html; charset=utf-8",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".pdf": "application/pdf",
}


EXPORTS: dict[str, Callable[[Results], bytes]] = {
    "results.xlsx": workbook,
    "report.html": report,
    "contribution.docx": contribution,
    "scores.csv": lambda results: to_csv(
        rows.with_provenance(results, presenter_for(results.analysis).stimulus_rows())
    ),
    "votes.csv": lambda results: to_csv(rows.votes_with_definition(results)),
    "votes-wide.csv": lambda results: grid_to_csv(rows.wide_grid(results)),
    "results.json": lambda results: to_json(document_with_votes(results)),
    "sureal.json": lambda results: to_json(sureal_document(results)),
}


def exports_of(results: Results) -> list[str]:
    """Return the names of the exports whose format can hold these results."""
    unfit = presenter_for(results.analysis).unfit_exports
    return [name for name in EXPORTS if name not in unfit]


def charts_of(results: Results) -> list[str]:
    """Return the names of the charts that these results have, without an extension."""
    return presenter_for(results.analysis).chart_names()


def file_named(results: Results, name: str, source: str | None = None) -> tuple[bytes, str]:
    """Make an export, or a chart such as "mos.svg". Return its content and its media type."""
    path = PurePosixPath(name)
    if name == WITHOUT_VOTES:
        return to_json(results_document(results)), MEDIA_TYPES[path.suffix]
    if name in exports_of(results):
        return EXPORTS[name](results), MEDIA_TYPES[path.suffix]
    if path.suffix[1:] in FORMATS and presenter_for(results.analysis).has_chart(path.stem):
        return draw_chart(results, path.stem, path.suffix[1:], source), MEDIA_TYPES[path.suffix]
    raise NotFoundError(f"These results have no file “{name}”.")
