"""The Results step, and its downloads."""

from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Response

from app.documents.sheets import to_csv, to_xlsx
from app.errors import StateError
from app.lab import exports, results_chart
from app.lab.method_notes import method_notes
from app.lab.results import results_of
from app.stats.analysis import Screening
from app.stats.screening import PEARSON_THRESHOLD
from app.web.access import Id, TheLab
from app.web.pages.frame import PREFIX, reading, step_page
from app.web.responses import download

router = APIRouter(prefix=PREFIX + "/results")
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


async def _screening(screen: str = "pearson", threshold: float = PEARSON_THRESHOLD) -> Screening:
    return Screening(screen, threshold)


Chosen = Annotated[Screening, Depends(_screening)]


@router.get("")
def results_page(experiment_id: Id, lab: TheLab, screening: Chosen) -> Response:
    with reading(lab, experiment_id) as (db, experiment):
        results = results_of(db, experiment, screening)
        notes = method_notes(results) if results.votes else []
        query = urlencode({"screen": screening.rule, "threshold": screening.threshold})
        return step_page("results", db, experiment, results=results, notes=notes, query=query)


@router.get("/{file}")
def results_file(
    experiment_id: Id,
    file: Literal["results.xlsx", "scores.csv", "votes.csv", "chart.svg"],
    lab: TheLab,
    screening: Chosen,
) -> Response:
    with reading(lab, experiment_id) as (db, experiment):
        results = results_of(db, experiment, screening)
        if not results.votes:
            raise StateError("Nobody has voted yet.")
        name = f"{experiment.name} {file}"
        if file == "results.xlsx":
            return download(to_xlsx(exports.workbook(lab, db, results)), name, _XLSX)
        if file == "chart.svg":
            chart = download(results_chart.chart(results), name, "image/svg+xml")
            chart.headers["Content-Security-Policy"] = (
                "default-src 'none'; style-src 'unsafe-inline'"
            )
            return chart
        rows = exports.score_rows(results) if file == "scores.csv" else exports.vote_rows(results)
        return download(to_csv(rows), name, "text/csv; charset=utf-8")
