"""Typing in paper score sheets."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.lab.room import console, viewers
from app.lab.runs import runs
from app.lab.votes import paper
from app.web.access import Caller, Id, TheLab
from app.web.forms import TypedForm
from app.web.pages.frame import PREFIX, Here, changing, go_to_step, reading, step_page
from app.web.threads import OperatorRoute

router = APIRouter(prefix=PREFIX + "/run/{run_id}/sheets", route_class=OperatorRoute)
ViewerId = Annotated[int | None, Query(ge=0, lt=2**31)]


@router.get("")
def sheets_page(
    place: Here, run_id: Id, lab: TheLab, viewer: ViewerId = None, saved: bool = False
) -> Response:
    with reading(lab, place) as (db, site):
        run = runs.get(db, site, run_id)
        chosen = None if viewer is None else viewers.get(db, site, viewer)
        return step_page(
            "paper",
            db,
            site,
            view=console.view(db, site, run),
            viewer=chosen,
            saved=saved,
            sheet=paper.sheet_of(db, run, chosen) if chosen else {},
            marks=[*map(paper.plain, paper.marks_of(site.experiment).values())],
            shown=paper.boxes_shown(run),
        )


@router.post("")
def add_viewer(request: Request, place: Here, run_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        viewer = viewers.add(db, site, group_id=runs.get(db, site, run_id).group_id)
    return go_to_step(request, place, f"run/{run_id}/sheets?viewer={viewer.id}")


@router.post("/{viewer_id}")
def save_sheet(
    request: Request,
    place: Here,
    run_id: Id,
    viewer_id: Id,
    lab: TheLab,
    caller: Caller,
    form: TypedForm,
) -> Response:
    with changing(lab, place, caller) as (db, site):
        run, viewer = runs.get(db, site, run_id), viewers.get(db, site, viewer_id)
        paper.type_in(db, site, run, viewer, form.values)
    return go_to_step(request, place, f"run/{run_id}/sheets?saved=true")
