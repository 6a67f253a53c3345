"""The list of experiments, and the actions on a whole experiment."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from app.db.enums import JobKind
from app.lab import progress
from app.lab.clips import duplication
from app.lab.experiments import archiving, deletion, experiments
from app.lab.jobs import jobs
from app.lab.progress import StepName
from app.lab.sites.participant import joined_tests
from app.web import method_choices
from app.web.access import Caller, TheLab
from app.web.forms import SubmittedForm
from app.web.pages.frame import (
    PREFIX,
    CurrentPlace,
    Place,
    changing,
    go_to_step,
    reading,
    step_page,
)
from app.web.responses import changed, go_to, page
from app.web.routes import OperatorRoute
from app.web.threads import slow_threads

router = APIRouter(route_class=OperatorRoute)
Text = Annotated[str, Form()]


@router.get("/")
def home(lab: TheLab) -> Response:
    with lab.read() as db:
        demo = jobs.unfinished_demo(db)
        listed = [
            experiment
            for experiment in experiments.newest_first(db)
            if not (demo and demo.experiment_id == experiment.id)
        ]
        return page(
            "home.html",
            demo=demo,
            disk_problem=lab.disk.problem(),
            joined=joined_tests.joined_experiments(db),
            methods=method_choices.offered(db),
            experiments={
                experiment: progress.steps(db, experiment.sites[0])
                for experiment in listed
                if not experiment.archived_at
            },
            archived=[experiment for experiment in listed if experiment.archived_at],
        )


@router.post("/experiments")
def create(request: Request, lab: TheLab, name: Text = "", method: Text = "evp") -> Response:
    with lab.write() as db:
        experiment = experiments.create(db, name, method_choices.chosen(db, method))
    return go_to_step(request, Place(experiment.id), StepName.CLIPS)


@router.get(PREFIX)
def open_at_next_step(request: Request, place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return go_to_step(request, place, progress.next_step(progress.steps(db, site)).path)


@router.post(PREFIX + "/name")
def rename(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with changing(lab, place, caller) as (_, site):
        name = form.edits.text_of("name", site.experiment.name, "The experiment's name")
        experiments.rename(site.experiment, name)
    return go_to(request, place.url)


@router.get(PREFIX + "/repeat")
def repeat_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        own = method_choices.key_of(site.experiment.method)
        return step_page("repeat", db, site, methods=method_choices.offered(db), own=own)


@router.post(PREFIX + "/repeat")
@slow_threads.route
def repeat(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, method: Text = ""
) -> Response:
    with lab.read() as db:
        chosen = method_choices.chosen(db, method)
    copy_id = duplication.repeat(lab, place.experiment_id, caller, chosen)
    return go_to_step(request, Place(copy_id), StepName.PLAN)


@router.post(PREFIX + "/archive")
def archive(request: Request, place: CurrentPlace, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        archiving.set_archived(db, site.experiment, archived=True)
    return go_to(request, "/")


@router.post(PREFIX + "/unarchive")
def unarchive(request: Request, place: CurrentPlace, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        archiving.set_archived(db, site.experiment, archived=False)
    return go_to(request, "/")


@router.get(PREFIX + "/delete")
@slow_threads.route
def delete_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return step_page("delete", db, site, losses=deletion.losses_of(db, site.experiment))


@router.post(PREFIX + "/delete")
@slow_threads.route
def delete(
    request: Request,
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    confirm: Annotated[str | None, Form()] = None,
) -> Response:
    deletion.remove(lab, place.experiment_id, caller, confirm)
    return go_to(request, "/")


@router.post(PREFIX + "/jobs/{kind}/start")
def start_job(place: CurrentPlace, kind: JobKind, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, _):
        jobs.retry(db, place.experiment_id, kind)
    return changed()


@router.post(PREFIX + "/jobs/{kind}/cancel")
def cancel_job(place: CurrentPlace, kind: JobKind, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, _):
        jobs.cancel(db, place.experiment_id, kind)
    return changed()
