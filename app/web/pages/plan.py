"""The Plan step."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from app.db.enums import JobKind
from app.documents.pair_list import read_pair_list, write_pair_list
from app.documents.values import number_in, whole_number_in
from app.errors import InputError, StateError
from app.lab.clips import inspection
from app.lab.clips.changed_files import changed_files
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.jobs import jobs
from app.lab.measures import clip_warnings, measurements
from app.lab.planning import extensions, planning, plans, rendering, sensitivity
from app.lab.planning.playout import display_needed
from app.lab.room import picture_fit
from app.media.matching import NOT_EXACT
from app.protocol.extension import MOST_BRIDGE_CELLS, ExtensionOptions
from app.protocol.options import PLAN_OPTIONS, PlanOption, PlanOptions
from app.protocol.ordering import NoOrderError
from app.protocol.sides import side_warnings
from app.protocol.trap_cells import describe_traps
from app.web.access import Caller, Id, TheLab
from app.web.cell_response import cell_response
from app.web.forms import FormFields, SubmittedForm
from app.web.pages import plan_form, trap_form
from app.web.pages.frame import (
    PREFIX,
    CurrentPlace,
    Place,
    changing,
    go_to_step,
    reading,
    step_page,
)
from app.web.responses import changed, page
from app.web.routes import OperatorRoute
from app.web.threads import in_child_process, slow_threads

router = APIRouter(prefix=PREFIX + "/plan", route_class=OperatorRoute)


@router.get("")
@in_child_process
def plan_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        experiment = site.experiment
        options, sessions = (
            experiments.plan_options(experiment),
            plans.stored_sessions(db, experiment),
        )
        inventory = inspection.inventory(lab, experiment)
        measured = measurements.of_inventory(db, inventory)
        sources = sorted({cell.source for session in sessions for cell in session.planned.cells})
        first_order = [session.planned for session in sessions if session.order == 1]
        can_extend = experiment.plan and not sites.coordinator_of(db, experiment)
        parts = rendering.parts_of(lab, db, experiment)
        return step_page(
            "plan",
            db,
            site,
            sessions=sessions,
            lacking=extensions.lacking(inventory) if can_extend else [],
            most_bridge_cells=MOST_BRIDGE_CELLS,
            extensions={
                block.number: (
                    extensions.summary_of(experiment, first_order, block.number),
                    extensions.why_kept(db, experiment, block),
                )
                for block in (experiment.plan.blocks[1:] if experiment.plan else ())
            },
            display_needed=display_needed(experiment.method, plans.formats_shown(db, experiment)),
            display_warnings=[*picture_fit.warnings(db, site), *side_warnings(experiment.method)],
            departures=plans.departures_of(experiment),
            options=options,
            smallest_difference=sensitivity.of_experiment(experiment, sessions),
            plan_options=PLAN_OPTIONS,
            pairs=write_pair_list(options.pairs),
            trap_rows=trap_form.rows_of(experiment),
            trap_sentences=describe_traps(
                experiment.method, (cell.trap for session in first_order for cell in session.cells)
            ),
            anchors=planning.anchors(experiment),
            better_ranking=planning.better_ranking(experiment, inventory, measured),
            clip_warnings=clip_warnings.warnings_for(measured),
            measuring=jobs.find(db, place.experiment_id, JobKind.MEASURE),
            delivering=jobs.find(db, place.experiment_id, JobKind.DELIVER),
            conversions=(conversions := plans.conversions(experiment)),
            inexact_clips=conversions.get(NOT_EXACT, []),
            source_numbers={source: number for number, source in enumerate(sources)},
            changed_files=changed_files(lab, experiment, in_plan=True),
            unrendered=lab.store.missing(parts),
            doubtful_parts=[part for part in parts if not lab.store.parts.is_as_last_read(part)],
            job=jobs.find(db, place.experiment_id, JobKind.RENDER),
        )


def _read_option(option: PlanOption, form: Mapping[str, str]) -> object:
    """Return the value in the form, or None if the field is empty or absent."""
    if option.name == "pairs":
        return read_pair_list(form.get("pairs", ""))
    if option.name == "session_limit_s":
        minutes = number_in(form, "session_min")
        # The bounds keep the product finite. Anything near them is refused as out of range.
        return None if minutes is None else round(60 * max(-(10**6), min(minutes, 10**6)))
    if option.takes(bool):
        return form.get(option.name) == "true"
    if option.is_whole_number:
        return whole_number_in(form, option.name)
    if option.takes(float):
        return number_in(form, option.name)
    return form.get(option.name) or None


def _read_options(lab: Lab, place: Place, form: FormFields, *, saving: bool) -> PlanOptions:
    """Read the form. If it has no seed, the experiment's last options are used."""
    with reading(lab, place) as (_, site):
        last_options = experiments.plan_options(site.experiment)
        texts = plan_form.texts_of(site.experiment, form, saving=saving)
        traps = trap_form.read_settings(site.experiment, texts)
    values: dict[str, Any] = {
        name: value
        for name, option in PLAN_OPTIONS.items()
        if name != "traps" and (value := _read_option(option, texts)) is not None
    }
    if "seed" in values:
        return PlanOptions(**values, traps=traps)
    return replace(last_options, accept_nearest_order=values["accept_nearest_order"])


@router.post("/estimate")
@slow_threads.route
def estimate(place: CurrentPlace, lab: TheLab, form: SubmittedForm) -> Response:
    try:
        options = _read_options(lab, place, form, saving=False)
        result = planning.estimate(lab, place.experiment_id, options)
    except (InputError, StateError) as error:
        return page("experiment/estimate.html", problem=error)
    return page("experiment/estimate.html", problem=None, estimate=result, options=options)


@router.post("")
@slow_threads.route
def make_plan(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    options = _read_options(lab, place, form, saving=True)
    try:
        planning.make_plan(lab, place.experiment_id, options, caller)
    except NoOrderError as error:
        remedy = "Raise the session limit" if error.needs_longer_sessions else "Add sources"
        return _no_order(error, remedy, f"{place.url}/plan", "plan-options")
    return go_to_step(request, place, "plan")


def _no_order(error: NoOrderError, remedy: str, action: str, form: str) -> Response:
    return page("notices/no_order.html", 422, error=error, remedy=remedy, action=action, form=form)


def _read_extension_options(form: Mapping[str, str]) -> ExtensionOptions:
    return ExtensionOptions(
        pairs=read_pair_list(form.get("pairs", "")),
        bridge_cells=whole_number_in(form, "bridge_cells"),
        accept_nearest_order=form.get("accept_nearest_order") == "true",
    )


@router.post("/extensions/estimate")
@slow_threads.route
def estimate_extension(place: CurrentPlace, lab: TheLab, form: SubmittedForm) -> Response:
    with reading(lab, place) as (_, site):
        method = site.experiment.method
    try:
        options = _read_extension_options(form.values)
        summary = extensions.estimate(lab, place.experiment_id, options)
    except (InputError, StateError) as error:
        return page("experiment/estimate.html", problem=error)
    return page("experiment/estimate.html", problem=None, extension=summary, method=method)


@router.post("/extensions")
@slow_threads.route
def extend_plan(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    try:
        extensions.extend(lab, place.experiment_id, _read_extension_options(form.values), caller)
    except NoOrderError as error:
        action = f"{place.url}/plan/extensions"
        return _no_order(error, "Show more earlier cells again", action, "extension-options")
    return go_to_step(request, place, "plan")


@router.post("/extensions/{block}/take-back")
def take_back_extension(place: CurrentPlace, block: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        extensions.take_back(db, site.experiment, block)
    return changed()


@router.get("/score-sheets")
@in_child_process
def score_sheets_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return HTMLResponse(plans.score_sheets(db, site.experiment, standalone=False))


@router.get("/cells/{address}.mp4")
@slow_threads.route
def preview(request: Request, place: CurrentPlace, address: str, lab: TheLab) -> Response:
    return cell_response(request, rendering.cell_for_preview(lab, place.experiment_id, address))
