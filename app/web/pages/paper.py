"""Typing in paper score sheets."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.db.models import Run
from app.errors import InputError
from app.lab.room import console, viewers
from app.lab.runs import runs
from app.lab.votes import paper
from app.lab.votes.paper import Box
from app.web.access import Caller, Id, TheLab
from app.web.forms import SubmittedForm
from app.web.pages.frame import PREFIX, CurrentPlace, changing, go_to_step, reading, step_page
from app.web.routes import OperatorRoute

router = APIRouter(prefix=PREFIX + "/run/{run_id}/sheets", route_class=OperatorRoute)
ViewerId = Annotated[int | None, Query(ge=0, lt=2**31)]


def _field_name(box: Box) -> str:
    return f"{box.cell}.{box.position}"


def _plain(mark: str) -> str:
    """Return a mark as any keyboard can type it."""
    return mark.strip().removeprefix("+").replace("−", "-").casefold()


def _read_sheet(run: Run, fields: dict[str, str]) -> tuple[dict[Box, int | None], list[str]]:
    """Return the scores in the boxes that were edited, and a fault for each that is unreadable.

    The field "was.7.0" has what box "7.0" held when the page was opened. So a box that nobody
    touched does not strike out a tablet's vote that was accepted meanwhile.
    """
    experiment = run.site.experiment
    score_of = {"": None} | {
        _plain(mark): score for score, mark in paper.marks_of(experiment).items()
    }
    scores, faults = {}, []
    for box, name in paper.box_names(run).items():
        entry = fields.get(field := _field_name(box))
        if entry is None or (entry := entry.strip()) == fields.get(f"was.{field}"):
            continue
        if _plain(entry) in score_of:
            scores[box] = score_of[_plain(entry)]
        else:
            faults.append(paper.off_scale(experiment, name, entry))
    return scores, faults


@router.get("")
def sheets_page(
    place: CurrentPlace, run_id: Id, lab: TheLab, viewer: ViewerId = None, saved: bool = False
) -> Response:
    with reading(lab, place) as (db, site):
        run = runs.get(db, site, run_id)
        selected_viewer = None if viewer is None else viewers.get(db, site, viewer)
        scores = paper.scores_of(db, run, selected_viewer) if selected_viewer else {}
        marks = paper.marks_of(site.experiment)
        return step_page(
            "paper",
            db,
            site,
            view=console.view(db, site, run),
            viewer=selected_viewer,
            saved=saved,
            sheet={_field_name(box): marks[score] for box, score in scores.items()},
            marks=[*map(_plain, marks.values())],
            boxes_shown={*map(_field_name, paper.boxes_shown(run))},
        )


@router.post("")
def add_viewer(
    request: Request, place: CurrentPlace, run_id: Id, lab: TheLab, caller: Caller
) -> Response:
    with changing(lab, place, caller) as (db, site):
        viewer = viewers.add(db, site, group_id=runs.get(db, site, run_id).group_id)
    return go_to_step(request, place, f"run/{run_id}/sheets?viewer={viewer.id}")


@router.post("/{viewer_id}")
def save_sheet(
    request: Request,
    place: CurrentPlace,
    run_id: Id,
    viewer_id: Id,
    lab: TheLab,
    caller: Caller,
    form: SubmittedForm,
) -> Response:
    with changing(lab, place, caller) as (db, site):
        run, viewer = runs.get(db, site, run_id), viewers.get(db, site, viewer_id)
        scores, faults = _read_sheet(run, form.values)
        # The readable boxes are tried too, so that one message names every fault of the sheet.
        try:
            paper.enter_scores(db, site, run, viewer, scores)
        except InputError as error:
            faults.append(str(error))
        if faults:
            raise InputError("\n".join(faults))
    return go_to_step(request, place, f"run/{run_id}/sheets?saved=true")
