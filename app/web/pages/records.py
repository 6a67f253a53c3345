"""The Results step's other pages: playback evidence, conformance and the audit log."""

from fastapi import APIRouter, Response

from app.lab.core import audit
from app.lab.planning import plans
from app.lab.results.dataset import records_of
from app.lab.results.results import conformance_of
from app.lab.runs import presentations
from app.web.access import Caller, TheLab
from app.web.choices import QueryChoices, query_of
from app.web.forms import SubmittedForm
from app.web.pages.frame import PREFIX, CurrentPlace, changing, reading, step_page
from app.web.responses import changed
from app.web.routes import OperatorRoute
from app.web.threads import in_child_process

router = APIRouter(prefix=PREFIX, route_class=OperatorRoute)


@router.get("/playback")
@in_child_process
def playback_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        experiment = site.experiment
        records = records_of(db, experiment, plans.sessions(db, experiment))
        return step_page("playback", db, site, records=records)


@router.post("/playback/exclusions")
def set_exclusions(
    place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    excluded = form.values.get("leave_out") == "yes"
    with changing(lab, place, caller) as (db, site):
        presentations.set_excluded(db, site.experiment, form.ids("presentation"), excluded=excluded)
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
