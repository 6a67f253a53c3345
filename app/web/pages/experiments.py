"""The list of experiments."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from app.db.enums import JobKind
from app.lab import progress
from app.lab.experiments import duplication, experiments
from app.lab.jobs import jobs
from app.lab.sites.participant import joined_tests
from app.protocol.methods import METHODS
from app.web.access import Caller, TheLab
from app.web.pages.frame import PREFIX, Here, Place, changing, go_to_step, reading, step_page
from app.web.responses import changed, go_to, page
from app.web.threads import OperatorRoute

router = APIRouter(route_class=OperatorRoute)
Name = Annotated[str, Form()]


@router.get("/")
def home(lab: TheLab) -> Response:
    with lab.read() as db:
        demo = jobs.unfinished_demo(db)
        listed = [
            each
            for each in experiments.newest_first(db)
            if not (demo and demo.experiment_id == each.id)
        ]
        return page(
            "home.html",
            demo=demo,
            joined=joined_tests.joined_experiments(db),
            methods=METHODS,
            experiments={each: progress.steps(db, each.sites[0]) for each in listed},
        )


@router.post("/experiments")
def create(request: Request, lab: TheLab, name: Name = "", method: Name = "evp") -> Response:
    with lab.write() as db:
        return go_to_step(request, Place(experiments.create(db, name, method).id), "clips")


@router.get(PREFIX)
def open_at_next_step(request: Request, place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return go_to_step(request, place, progress.next_step(progress.steps(db, site)).name)


@router.post(PREFIX + "/name")
def rename(request: Request, place: Here, lab: TheLab, caller: Caller, name: Name = "") -> Response:
    with changing(lab, place, caller) as (_, site):
        experiments.rename(site.experiment, name)
    return go_to(request, place.url)


@router.get(PREFIX + "/repeat")
def repeat_page(place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return step_page("repeat", db, site, methods=METHODS)


@router.post(PREFIX + "/repeat")
def repeat(
    request: Request, place: Here, lab: TheLab, caller: Caller, method: Name = ""
) -> Response:
    with changing(lab, place, caller) as (db, site):
        copy = duplication.repeat(lab, db, site.experiment, method)
    return go_to_step(request, Place(copy.id), "plan")


@router.post(PREFIX + "/delete")
def delete(request: Request, place: Here, lab: TheLab, caller: Caller) -> Response:
    experiments.remove(lab, place.experiment_id, caller.name)
    return go_to(request, "/")


@router.post(PREFIX + "/jobs/{kind}/start")
def start_job(place: Here, kind: JobKind, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, _):
        jobs.retry(db, place.experiment_id, kind)
    return changed()


@router.post(PREFIX + "/jobs/{kind}/cancel")
def cancel_job(place: Here, kind: JobKind, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, _):
        jobs.cancel(db, place.experiment_id, kind)
    return changed()
