"""The list of experiments."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from app.lab import experiments, jobs, overview
from app.web.access import Caller, Id, TheLab
from app.web.pages.frame import PREFIX, changing, go_to_step, reading
from app.web.responses import changed, go_to, page

router = APIRouter()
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
            "home.html", demo=demo, experiments={each: overview.steps(db, each) for each in listed}
        )


@router.post("/experiments")
def create(request: Request, lab: TheLab, name: Name = "") -> Response:
    with lab.write() as db:
        return go_to_step(request, experiments.create(db, name).id, "clips")


@router.get(PREFIX)
def open_at_next_step(request: Request, experiment_id: Id, lab: TheLab) -> Response:
    with reading(lab, experiment_id) as (db, experiment):
        return go_to_step(
            request, experiment_id, overview.next_step(overview.steps(db, experiment)).name
        )


@router.post(PREFIX + "/name")
def rename(
    request: Request, experiment_id: Id, lab: TheLab, caller: Caller, name: Name = ""
) -> Response:
    with changing(lab, experiment_id, caller) as (_, experiment):
        experiments.rename(experiment, name)
    return go_to(request, f"/experiments/{experiment_id}")


@router.post(PREFIX + "/delete")
def delete(request: Request, experiment_id: Id, lab: TheLab, caller: Caller) -> Response:
    experiments.remove(lab, experiment_id, caller.operator_id)
    return go_to(request, "/")


@router.post(PREFIX + "/jobs/{kind}/start")
def start_job(experiment_id: Id, kind: jobs.Kind, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, experiment_id, caller) as (db, _):
        jobs.retry(db, experiment_id, kind)
    return changed()


@router.post(PREFIX + "/jobs/{kind}/cancel")
def cancel_job(experiment_id: Id, kind: jobs.Kind, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, experiment_id, caller) as (db, _):
        jobs.cancel(db, experiment_id, kind)
    return changed()
