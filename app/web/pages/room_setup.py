"""The Room step's other pages: viewing conditions with test patterns, and the display check."""

from typing import Annotated

from fastapi import APIRouter, Form, Response

from app.errors import InputError
from app.lab import display, display_tests, rooms
from app.media.patterns import PATTERNS
from app.protocol.viewing import LABELS, reading_findings, room_findings
from app.web.access import Caller, Id, TheLab
from app.web.forms import TypedForm
from app.web.pages.frame import PREFIX, changing, reading, step_page
from app.web.responses import changed

router = APIRouter(prefix=PREFIX + "/room")


@router.get("/conditions")
def conditions_page(experiment_id: Id, lab: TheLab) -> Response:
    with reading(lab, experiment_id) as (db, experiment):
        room, height = rooms.conditions_of(experiment), rooms.picture_height(db, experiment)
        return step_page(
            "conditions",
            db,
            experiment,
            room=room,
            picture_height=height,
            findings=[*room_findings(room, height), *reading_findings(room, height)],
            display=display.health(db, experiment),
            patterns=PATTERNS,
            labels=LABELS,
            showing=(experiment.room.request or {}).get("pattern"),
        )


@router.post("/conditions")
def record_conditions(experiment_id: Id, lab: TheLab, caller: Caller, form: TypedForm) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        faults = rooms.record(db, experiment, form.values)
    if faults:
        raise InputError("\n".join([*faults, "The other fields are saved."]))
    return changed()


@router.post("/pattern")
def show_pattern(
    experiment_id: Id, lab: TheLab, caller: Caller, pattern: Annotated[str | None, Form()] = None
) -> Response:
    """Without a pattern, the display goes back to grey; that also stops a check."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        display_tests.show_pattern(db, experiment, pattern)
    return changed()


@router.get("/check")
def check_page(experiment_id: Id, lab: TheLab) -> Response:
    with reading(lab, experiment_id) as (db, experiment):
        return step_page(
            "check",
            db,
            experiment,
            display=display.health(db, experiment),
            last_check=display_tests.last_check(experiment),
            checking="check" in (experiment.room.request or {}),
        )


@router.post("/check")
def start_check(experiment_id: Id, lab: TheLab) -> Response:
    display_tests.start_check(lab, experiment_id)
    return changed()
