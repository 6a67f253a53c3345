"""The Run step: the operator's console."""

from typing import Annotated

from fastapi import APIRouter, Form, Response

from app.lab import console, display, display_tests, jobs, late_votes, runs, viewers
from app.protocol.methods import method_named
from app.web.access import Caller, Id, TheLab
from app.web.forms import TypedForm
from app.web.pages.frame import PREFIX, changing, reading, step_page
from app.web.responses import changed

router = APIRouter(prefix=PREFIX + "/run")
Number = Annotated[int, Form(ge=0, lt=2**31)]


@router.get("")
def run_page(experiment_id: Id, lab: TheLab) -> Response:
    with reading(lab, experiment_id) as (db, experiment):
        run = runs.open_run(db, experiment)
        return step_page(
            "run",
            db,
            experiment,
            view=console.view(db, experiment, run) if run else None,
            runs=runs.of_experiment(db, experiment),
            sessions=runs.sessions_of_group(experiment),
            next_session=runs.next_session(db, experiment),
            display=display.health(db, experiment),
            panel=viewers.in_room(db, experiment),
            method=method_named(experiment.method),
            job=jobs.find(db, experiment_id, "render"),
            last_check=display_tests.last_check(experiment),
            late=late_votes.undecided(db, experiment),
        )


@router.post("")
def start(experiment_id: Id, lab: TheLab, caller: Caller, session: Number) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        runs.start(lab, db, experiment, session)
    return changed()


@router.post("/{run_id}/pause")
def pause(experiment_id: Id, run_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        runs.pause(experiment, runs.get(db, experiment, run_id))
    return changed()


@router.post("/{run_id}/resume")
def resume(experiment_id: Id, run_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        runs.resume(db, experiment, runs.get(db, experiment, run_id))
    return changed()


@router.post("/{run_id}/repeat")
def repeat(experiment_id: Id, run_id: Id, lab: TheLab, caller: Caller, cell: Number) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        runs.repeat(db, experiment, runs.get(db, experiment, run_id), cell)
    return changed()


@router.post("/{run_id}/close")
def close(experiment_id: Id, run_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        runs.close(db, experiment, runs.get(db, experiment, run_id))
    return changed()


@router.post("/late-votes")
def decide_late_votes(experiment_id: Id, lab: TheLab, caller: Caller, form: TypedForm) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        late_votes.decide(
            db, experiment, form.ids("vote"), accept=form.values.get("accept") == "yes"
        )
    return changed()
