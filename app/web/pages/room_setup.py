"""The Room step's other pages: viewing conditions with test patterns, and the display check."""

from typing import Annotated

from fastapi import APIRouter, Form, Response

from app.errors import InputError
from app.lab.room import display, display_check, viewing_conditions
from app.media.patterns import PATTERNS
from app.protocol.viewing import LABELS
from app.web.access import Caller, TheLab
from app.web.forms import TypedForm
from app.web.pages.frame import PREFIX, Here, changing, reading, step_page
from app.web.responses import changed
from app.web.threads import OperatorRoute

router = APIRouter(prefix=PREFIX + "/room", route_class=OperatorRoute)


@router.get("/conditions")
def conditions_page(place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        room, height = (
            viewing_conditions.conditions_of(site),
            viewing_conditions.picture_height(db, site.experiment),
        )
        return step_page(
            "conditions",
            db,
            site,
            room=room,
            picture_height=height,
            findings=viewing_conditions.findings(db, site),
            display=display.health(db, site),
            patterns=PATTERNS,
            labels=LABELS,
            showing=(site.room.request or {}).get("pattern"),
        )


@router.post("/conditions")
def record_conditions(place: Here, lab: TheLab, caller: Caller, form: TypedForm) -> Response:
    with changing(lab, place, caller) as (db, site):
        faults = viewing_conditions.record(db, site, form.values)
    if faults:
        raise InputError("\n".join([*faults, "The other fields are saved."]))
    return changed()


@router.post("/pattern")
def show_pattern(
    place: Here, lab: TheLab, caller: Caller, pattern: Annotated[str | None, Form()] = None
) -> Response:
    """Without a pattern, the display goes back to grey; that also stops a check."""
    with changing(lab, place, caller) as (db, site):
        display_check.show_pattern(db, site, pattern)
    return changed()


@router.get("/check")
def check_page(place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return step_page(
            "check",
            db,
            site,
            display=display.health(db, site),
            last_check=display_check.last_check(site),
            checking="check" in (site.room.request or {}),
        )


@router.post("/check")
def start_check(place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (_, site):
        site_id = site.id
    display_check.start_check(lab, site_id)
    return changed()
