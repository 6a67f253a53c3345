"""Typing in paper score sheets."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.lab import console, paper, runs, viewers
from app.protocol.methods import method_named
from app.web.access import Caller, Id, TheLab
from app.web.forms import TypedForm
from app.web.pages.frame import PREFIX, changing, go_to_step, reading, step_page

router = APIRouter(prefix=PREFIX + "/run/{run_id}/sheets")
ViewerId = Annotated[int | None, Query(ge=0, lt=2**31)]


@router.get("")
def sheets_page(
    experiment_id: Id, run_id: Id, lab: TheLab, viewer: ViewerId = None, saved: bool = False
) -> Response:
    with reading(lab, experiment_id) as (db, experiment):
        run = runs.get(db, experiment, run_id)
        chosen = None if viewer is None else viewers.get(db, experiment, viewer)
        return step_page(
            "paper",
            db,
            experiment,
            view=console.view(db, experiment, run),
            viewer=chosen,
            saved=saved,
            sheet=paper.sheet_of(db, run, chosen) if chosen else {},
            shown=paper.boxes_shown(run),
            method=method_named(experiment.method),
        )


@router.post("")
def add_viewer(
    request: Request, experiment_id: Id, run_id: Id, lab: TheLab, caller: Caller
) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        viewer = viewers.add(db, experiment, group_id=runs.get(db, experiment, run_id).group_id)
    return go_to_step(request, experiment_id, f"run/{run_id}/sheets?viewer={viewer.id}")


@router.post("/{viewer_id}")
def save_sheet(
    request: Request,
    experiment_id: Id,
    run_id: Id,
    viewer_id: Id,
    lab: TheLab,
    caller: Caller,
    form: TypedForm,
) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        run, viewer = runs.get(db, experiment, run_id), viewers.get(db, experiment, viewer_id)
        paper.type_in(db, experiment, run, viewer, form.values)
    return go_to_step(request, experiment_id, f"run/{run_id}/sheets?saved=true")
