"""The Results step's other pages: playback evidence, conformance and the audit log."""

from fastapi import APIRouter, Response

from app.lab import audit, conformance, evidence, runs
from app.lab.results import results_of
from app.web.access import Caller, Id, TheLab
from app.web.forms import TypedForm
from app.web.pages.frame import PREFIX, changing, reading, step_page
from app.web.pages.results import Chosen
from app.web.responses import changed

router = APIRouter(prefix=PREFIX)


@router.get("/playback")
def playback_page(experiment_id: Id, lab: TheLab) -> Response:
    with reading(lab, experiment_id) as (db, experiment):
        shown = {run: evidence.of_run(run) for run in runs.of_experiment(db, experiment)}
        return step_page("playback", db, experiment, shown=shown)


@router.post("/playback/exclusions")
def set_exclusions(experiment_id: Id, lab: TheLab, caller: Caller, form: TypedForm) -> Response:
    excluded = form.values.get("leave_out") == "yes"
    with changing(lab, experiment_id, caller) as (db, experiment):
        evidence.set_excluded(db, experiment, form.ids("presentation"), excluded=excluded)
    return changed()


@router.get("/conformance")
def conformance_page(experiment_id: Id, lab: TheLab, choices: Chosen) -> Response:
    with reading(lab, experiment_id) as (db, experiment):
        findings = []
        if experiment.plan:
            analysis = results_of(lab, db, experiment, choices).analysis
            findings = conformance.findings_of(lab, db, experiment, analysis)
        return step_page("conformance", db, experiment, findings=findings)


@router.get("/log")
def log_page(experiment_id: Id, lab: TheLab) -> Response:
    with reading(lab, experiment_id) as (db, experiment):
        return step_page("log", db, experiment, entries=audit.of_experiment(db, experiment))
