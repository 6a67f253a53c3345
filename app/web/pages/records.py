"""The Results step's other pages: playback and what counts, conformance and the audit log."""

from fastapi import APIRouter, Response

from app.db.enums import RepeatChoice
from app.errors import InputError
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.planning import plans
from app.lab.results import deciding, link_sheets
from app.lab.results.dataset import records_of, rooms_among
from app.lab.results.deciding import RunName
from app.lab.results.results import conformance_of
from app.lab.votes import recounting
from app.lab.votes.link_record import LinkRecord
from app.web.access import Caller, Id, TheLab
from app.web.choices import QueryChoices, query_of
from app.web.forms import FormFields, SubmittedForm
from app.web.pages.frame import PREFIX, CurrentPlace, Place, changing, reading, step_page
from app.web.responses import changed
from app.web.routes import OperatorRoute
from app.web.threads import in_child_process, slow_threads

router = APIRouter(prefix=PREFIX, route_class=OperatorRoute)
_RUN = "/playback/{site_id}/{number}"


@router.get("/playback")
@in_child_process
def playback_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        experiment = site.experiment
        everywhere = records_of(db, experiment, plans.sessions(db, experiment))
        records = rooms_among(everywhere)
        by_link = [
            row
            for record in everywhere.values()
            if isinstance(record, LinkRecord)
            for row in link_sheets.viewer_rows(record)
            if row["seen_whole"] or row["interrupted"] or row["scored_votes"]
        ]
        return step_page(
            "playback",
            db,
            site,
            records=records,
            by_link=by_link,
            site_ids={listed.name: listed.id for listed in experiment.sites},
            repetitions={name: recounting.repetitions(record) for name, record in records.items()},
            votes_before_repeats={
                name: recounting.votes_before_repeats(record) for name, record in records.items()
            },
        )


@router.post("/playback/exclusions")
def set_exclusions(
    place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    excluded = form.values.get("leave_out") == "yes"
    with changing(lab, place, caller) as (db, site):
        deciding.set_excluded(db, site.experiment, form.ids("presentation"), excluded=excluded)
    return changed()


def _run_named(lab: Lab, place: Place, site_id: int, number: int, form: FormFields) -> RunName:
    with reading(lab, place) as (_, site):
        site_id = sites.get(site.experiment, site_id).id
    return RunName(site_id, number, form.values.get("started") or None)


@router.post(_RUN + "/exclusion")
@slow_threads.route
def set_run_left_out(
    place: CurrentPlace, site_id: Id, number: Id, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    run = _run_named(lab, place, site_id, number, form)
    if form.values.get("leave_out") == "yes":
        deciding.leave_out_run(lab, run, form.values.get("reason", ""), caller.name)
    else:
        deciding.count_run(lab, run, caller.name)
    return changed()


@router.post(_RUN + "/repeat-choice")
@slow_threads.route
def choose_repeat(
    place: CurrentPlace, site_id: Id, number: Id, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    if (choice := form.values.get("repeat_choice")) not in [*RepeatChoice]:
        raise InputError("Choose what is to count.")
    run = _run_named(lab, place, site_id, number, form)
    deciding.choose_repeat(lab, run, RepeatChoice(str(choice)), caller.name)
    return changed()


@router.post(_RUN + "/presentations")
@slow_threads.route
def set_presentations_left_out(
    place: CurrentPlace, site_id: Id, number: Id, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    run, left_out = _run_named(lab, place, site_id, number, form), form.values.get("leave_out")
    deciding.set_presentations_left_out(
        lab, run, form.ids("position"), caller.name, left_out=left_out == "yes"
    )
    return changed()


@router.get("/conformance")
@in_child_process
def conformance_page(place: CurrentPlace, lab: TheLab, choices: QueryChoices) -> Response:
    with reading(lab, place) as (db, site):
        findings = []
        if site.experiment.plan:
            findings = conformance_of(lab, db, site.experiment, choices)
        return step_page("conformance", db, site, findings=findings, query=query_of(choices))


@router.get("/log")
def log_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return step_page("log", db, site, entries=audit.of_experiment(db, site.experiment))
