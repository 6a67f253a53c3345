"""The Room step's other pages: viewing conditions with test patterns, and the display check."""

from typing import Annotated

from fastapi import APIRouter, Form, Response

from app.errors import InputError
from app.lab import display, display_tests, rooms
from app.media.patterns import PATTERNS
from app.protocol.viewing import LABELS
from app.web.access import Caller, TheLab
from app.web.forms import TypedForm
from app.web.pages.frame import PREFIX, Here, changing, reading, step_page
from app.web.responses import changed

router = APIRouter(prefix=PREFIX + "/room")


@router.get("/conditions")
def conditions_page(place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        room, height = rooms.conditions_of(site), rooms.picture_height(db, site.experiment)
        return step_page(
            "conditions",
            db,
            site,
            room=room,
            picture_height=height,
            findings=rooms.findings(db, site),
            display=display.health(db, site),
            patterns=PATTERNS,
            labels=LABELS,
            showing=(site.room.request or {}).get("pattern"),
        )


@router.post("/conditions")
def record_conditions(place: Here, lab: TheLab, caller: Caller, form: TypedForm) -> Response:
    with changing(lab, place, caller) as (db, site):
        faults = rooms.record(db, site, form.values)
    if faults:
        raise InputError("\n".join([*faults, "The other fields are saved."]))
    return changed()


@router.post("/pattern")
def show_pattern(
    place: Here, lab: TheLab, caller: Caller, pattern: Annotated[str | None, Form()] = None
) -> Response:
    """Without a pattern, the display goes back to grey; that also stops a check."""
    with changing(lab, place, caller) as (db, site):
        display_tests.show_pattern(db, site, pattern)
    return changed()


@router.get("/check")
def check_page(place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return step_page(
            "check",
            db,
            site,
            display=display.health(db, site),
            last_check=display_tests.last_check(site),
            checking="check" in (site.room.request or {}),
        )


@router.post("/check")
def start_check(place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (_, site):
        site_id = site.id
    display_tests.start_check(lab, site_id)
    return changed()
