"""Typing in paper score sheets."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.db.engine import Db
from app.db.models import Run, Viewer
from app.errors import InputError
from app.lab.core.edits import Edits
from app.lab.room import console, viewers
from app.lab.runs import runs
from app.lab.votes import paper
from app.lab.votes.paper import Box
from app.protocol.scales import Score
from app.web.access import Caller, Id, TheLab
from app.web.forms import SubmittedForm
from app.web.pages.frame import PREFIX, CurrentPlace, changing, go_to_step, reading, step_page
from app.web.routes import OperatorRoute

router = APIRouter(prefix=PREFIX + "/run/{run_id}/sheets", route_class=OperatorRoute)
ViewerId = Annotated[int | None, Query(ge=0, lt=2**31)]


def _field_name(box: Box) -> str:
    return f"{box.cell}.{box.position}"


def _saved_marks(db: Db, run: Run, viewer: Viewer) -> dict[str, str]:
    marks, scores = paper.marks_of(run.site.experiment), paper.scores_of(db, run, viewer)
    return {_field_name(box): marks.of(score) for box, score in scores.items() if score is not None}


def _edited_boxes(db: Db, run: Run, viewer: Viewer, edits: Edits) -> dict[str, str]:
    """Return the entries that were edited. The others may have got a tablet's vote meanwhile."""
    labels = {_field_name(box): f"Vote {name}" for box, name in paper.box_names(run).items()}
    saved = dict.fromkeys(labels, "") | _saved_marks(db, run, viewer)
    return edits.changes(saved, labels.__getitem__)


def _read_sheet(run: Run, fields: dict[str, str]) -> tuple[dict[Box, Score | None], list[str]]:
    """Return the scores in these fields, and a fault for each that is unreadable."""
    marks = paper.marks_of(run.site.experiment)
    scores, faults = {}, []
    for box, name in paper.box_names(run).items():
        if _field_name(box) not in fields:
            continue
        entry = fields[_field_name(box)].strip()
        score = marks.score_in(entry)
        if entry and score is None:
            faults.append(marks.refusal(name, entry))
        else:
            scores[box] = score
    return scores, faults


@router.get("")
def sheets_page(
    place: CurrentPlace, run_id: Id, lab: TheLab, viewer: ViewerId = None, saved: bool = False
) -> Response:
    with reading(lab, place) as (db, site):
        run = runs.get(db, site, run_id)
        selected_viewer = None if viewer is None else viewers.get(db, site, viewer)
        return step_page(
            "paper",
            db,
            site,
            view=console.view(db, site, run),
            viewer=selected_viewer,
            saved=saved,
            sheet=_saved_marks(db, run, selected_viewer) if selected_viewer else {},
            marks=[*paper.marks_of(site.experiment).grades],
            boxes_shown={*map(_field_name, paper.boxes_shown(run))},
        )


@router.post("")
def add_viewer(
    request: Request, place: CurrentPlace, run_id: Id, lab: TheLab, caller: Caller
) -> Response:
    with changing(lab, place, caller) as (db, site):
        paper.require_boxes_shown(run := runs.get(db, site, run_id))
        viewer = viewers.add(db, site, group_id=run.group_id)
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
        scores, faults = _read_sheet(run, _edited_boxes(db, run, viewer, form.edits))
        # The readable boxes are tried too, so that one message names every fault of the sheet.
        try:
            paper.enter_scores(db, site, run, viewer, scores)
        except InputError as error:
            faults.append(str(error))
        if faults:
            raise InputError("\n".join(faults))
    return go_to_step(request, place, f"run/{run_id}/sheets?saved=true")
