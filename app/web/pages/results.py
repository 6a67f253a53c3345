"""The Results step, and its downloads."""

import json
from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Form, Request, Response

from app.documents.results.changes import what_changed
from app.documents.results.report import sections_context
from app.errors import InputError
from app.lab import results
from app.lab.analysis_choices import Choices
from app.lab.press import Order
from app.stats.ratings import ViewerName
from app.web.access import Caller, Id, TheLab, ThePress
from app.web.pages.frame import PREFIX, changing, go_to_step, reading, step_page
from app.web.responses import changed, download

router = APIRouter(prefix=PREFIX + "/results")


async def _choices(
    screen: str | None = None, threshold: float | None = None, anchor: str | None = None
) -> Choices:
    return Choices(screen or None, threshold, anchor or None)


Chosen = Annotated[Choices, Depends(_choices)]


def query_of(choices: Choices) -> str:
    given = {"screen": choices.rule, "threshold": choices.threshold, "anchor": choices.anchor}
    return urlencode({name: value for name, value in given.items() if value is not None})


@router.get("")
def results_page(experiment_id: Id, lab: TheLab, choices: Chosen, source: str = "") -> Response:
    with reading(lab, experiment_id) as (db, experiment):
        shown = results.results_of(lab, db, experiment, choices)
        if not shown.analysis.table.viewers:
            return step_page("no_results", db, experiment, has_votes=bool(shown.votes))
        kept = (
            results.results_of(lab, db, experiment).analysis
            if query_of(choices)
            else shown.analysis
        )
        return step_page(
            "results",
            db,
            experiment,
            **sections_context(shown, source or None),
            query=query_of(choices),
            kept=kept,
            is_new_rule=kept.options.screening != shown.analysis.options.screening,
            changes=what_changed(kept, shown.analysis),
        )


@router.post("/choices")
def keep_choices(
    request: Request, experiment_id: Id, lab: TheLab, caller: Caller, choices: Chosen
) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        results.choose(lab, db, experiment, choices)
    return go_to_step(request, experiment_id, "results")


@router.post("/overrulings")
def overrule(
    experiment_id: Id,
    lab: TheLab,
    caller: Caller,
    viewer: Annotated[str, Form()],
    decision: Annotated[Literal["accept", "reject", "rule"], Form()],
    reason: Annotated[str, Form()] = "",
) -> Response:
    try:
        name = ViewerName(*map(str, json.loads(viewer)))
    except (ValueError, TypeError):
        raise InputError("Choose a viewer from the list.") from None
    rejected = None if decision == "rule" else decision == "reject"
    with changing(lab, experiment_id, caller) as (db, experiment):
        results.overrule(lab, db, experiment, name, rejected=rejected, reason=reason)
    return changed()


@router.get("/{file}")
def results_file(
    experiment_id: Id, file: str, press: ThePress, choices: Chosen, source: str = ""
) -> Response:
    name, content, media_type = press.print(Order(experiment_id, choices, file, source or None))
    response = download(content, name, media_type)
    if file.endswith(".svg"):
        response.headers["Content-Security-Policy"] = (
            "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
        )
    return response
