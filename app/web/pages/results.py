"""The Results step, and its downloads."""

import json
from typing import Annotated
from urllib.parse import parse_qsl, urlencode

from fastapi import APIRouter, Form, Query, Request, Response

from app.documents.results.anchor_words import why_anchor
from app.documents.results.changes import what_changed
from app.documents.results.files import exports_of
from app.documents.results.link_summary import UNFAITHFUL_MEANS
from app.documents.results.report import sections_context
from app.errors import InputError
from app.lab.results import overrides, overrulings, results, trap_answers
from app.lab.results.analysis_options import Choice
from app.lab.results.exports import export
from app.stats.ratings import ViewerName
from app.web.access import Caller, TheLab
from app.web.choices import QueryChoices, query_of
from app.web.naming import key_download
from app.web.pages.frame import PREFIX, CurrentPlace, QueryNaming, go_to_step, reading, step_page
from app.web.pages.keeping import forgettable, keep_buttons
from app.web.responses import changed, download
from app.web.routes import OperatorRoute
from app.web.threads import in_child_process, slow_threads

router = APIRouter(prefix=PREFIX + "/results", route_class=OperatorRoute)


@router.get("")
@in_child_process
def results_page(
    place: CurrentPlace, lab: TheLab, choices: QueryChoices, source: str = ""
) -> Response:
    with reading(lab, place) as (db, site):
        computed, saved = results.results_beside_saved(lab, db, site.experiment, choices)
        if not computed.analysis.table.viewers:
            return step_page(
                "no_results",
                db,
                site,
                has_votes=bool(computed.votes),
                switched_out=computed.sites_switched_out,
                unfaithful_votes=computed.by_link.unfaithful_votes if computed.by_link else 0,
            )
        return step_page(
            "results",
            db,
            site,
            **sections_context(computed, source or None),
            exports=exports_of(computed),
            query=query_of(choices),
            saved=saved,
            set_aside=overrulings.review(db, site.experiment).undecided,
            is_new_rule=saved.options.screening != computed.analysis.options.screening,
            keep_buttons=keep_buttons(saved, computed.analysis),
            why_anchor=why_anchor,
            unfaithful_means=UNFAITHFUL_MEANS,
            forgettable=forgettable(site.experiment, saved),
            changes=what_changed(saved, computed.analysis),
        )


@router.post("/choices")
@slow_threads.route
def keep_choices(
    request: Request,
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    choices: QueryChoices,
    unset: Annotated[Choice | None, Query()] = None,
    then: str = "",
) -> Response:
    forgotten = [unset] if unset else []
    overrides.change_choices(lab, place.experiment_id, choices, caller.name, unset=forgotten)
    still_tried = urlencode(parse_qsl(then))
    return go_to_step(request, place, f"results?{still_tried}" if still_tried else "results")


@router.post("/overrulings")
@slow_threads.route
def overrule(
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    viewer: Annotated[str, Form()],
    decision: Annotated[overrides.Decision, Form()],
    reason: Annotated[str, Form()] = "",
) -> Response:
    try:
        name = ViewerName(*map(str, json.loads(viewer)))
    except (ValueError, TypeError):
        raise InputError("Choose a viewer from the list.") from None
    overrides.overrule(lab, place.experiment_id, name, decision, reason, caller.name)
    return changed()


@router.post("/trap-answers")
@slow_threads.route
def change_trap_answers(
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    trap: Annotated[str, Form()],
    lowest: Annotated[float | None, Form()] = None,
    highest: Annotated[float | None, Form()] = None,
) -> Response:
    trap_answers.change(lab, place.experiment_id, trap, lowest, highest, caller.name)
    return changed()


@router.get("/anonymisation/key")
@slow_threads.route
def anonymisation_key(place: CurrentPlace, lab: TheLab, caller: Caller) -> Response:
    return key_download(lab, place.experiment_id, caller)


@router.get("/{file}")
@in_child_process
def results_file(
    place: CurrentPlace,
    file: str,
    lab: TheLab,
    choices: QueryChoices,
    naming: QueryNaming,
    source: str = "",
) -> Response:
    return download(
        *export(lab, place.experiment_id, choices, file, source=source or None, naming=naming)
    )
