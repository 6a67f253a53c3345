"""The Results step, and its downloads."""

import json
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response

from app.documents.results.changes import what_changed
from app.documents.results.report import sections_context
from app.errors import InputError
from app.lab.results import overrides, results
from app.lab.results.exports import export
from app.stats.ratings import ViewerName
from app.web.access import Caller, TheLab
from app.web.choices import Chosen, query_of
from app.web.pages.frame import PREFIX, Here, changing, go_to_step, reading, step_page
from app.web.responses import changed, download
from app.web.threads import OperatorRoute, in_child_process

router = APIRouter(prefix=PREFIX + "/results", route_class=OperatorRoute)


@router.get("")
@in_child_process
def results_page(place: Here, lab: TheLab, choices: Chosen, source: str = "") -> Response:
    with reading(lab, place) as (db, site):
        shown = results.results_of(lab, db, site.experiment, choices)
        if not shown.analysis.table.viewers:
            return step_page("no_results", db, site, has_votes=bool(shown.votes))
        kept = results.analysis_of(db, site.experiment) if query_of(choices) else shown.analysis
        return step_page(
            "results",
            db,
            site,
            **sections_context(shown, source or None),
            query=query_of(choices),
            kept=kept,
            is_new_rule=kept.options.screening != shown.analysis.options.screening,
            is_new_pooling=kept.options.remove_site_offsets
            != shown.analysis.options.remove_site_offsets,
            changes=what_changed(kept, shown.analysis),
        )


@router.post("/choices")
def keep_choices(
    request: Request, place: Here, lab: TheLab, caller: Caller, choices: Chosen
) -> Response:
    with reading(lab, place) as (db, site):
        tried = overrides.try_choices(db, site.experiment, choices)
    with changing(lab, place, caller) as (db, site):
        overrides.keep_choices(db, site.experiment, tried)
    return go_to_step(request, place, "results")


@router.post("/overrulings")
def overrule(
    place: Here,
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
    with reading(lab, place) as (db, site):
        overrides.require_viewer(db, site.experiment, name)
    with changing(lab, place, caller) as (db, site):
        overrides.overrule(db, site.experiment, name, rejected=rejected, reason=reason)
    return changed()


@router.get("/{file}")
@in_child_process
def results_file(
    place: Here, file: str, lab: TheLab, choices: Chosen, source: str = ""
) -> Response:
    return download(*export(lab, place.experiment_id, choices, file, source=source or None))
