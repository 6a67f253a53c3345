"""The Room step's other pages: viewing conditions with test patterns, and the display check."""

from dataclasses import asdict, fields, replace
from typing import Annotated, Any

from fastapi import APIRouter, Form, Response

from app.documents.templating import typed
from app.documents.values import number_in, whole_number_in
from app.errors import InputError
from app.lab.core.edits import EditConflictError
from app.lab.room import display, display_check, patterns, viewing_conditions
from app.media.patterns import PATTERNS
from app.protocol.viewing import LABELS, Conditions
from app.text import clean_name
from app.web.access import Caller, TheLab
from app.web.forms import SubmittedForm
from app.web.pages.frame import PREFIX, CurrentPlace, changing, reading, step_page
from app.web.responses import changed
from app.web.routes import OperatorRoute
from app.web.threads import slow_threads

router = APIRouter(prefix=PREFIX + "/room", route_class=OperatorRoute)
_ANSWERS = {"yes": True, "no": False, "": None}


def _read_item(label: str, text: str, kind: object) -> Any:  # noqa: ANN401 - as `kind` says
    if kind == str | None:
        return clean_name(text, label) or None
    if kind == bool | None:
        if text not in _ANSWERS:
            raise InputError(f"{label}: answer yes or no.")
        return _ANSWERS[text]
    read_number = whole_number_in if kind == int | None else number_in
    return read_number({label: text}, label)


def _texts_of(recorded: Conditions) -> dict[str, str]:
    """Return the text of each of the page's fields."""
    words = {answer: word for word, answer in _ANSWERS.items()}
    return {
        name: words[value] if isinstance(value, bool) else typed(value)
        for name, value in asdict(recorded).items()
    }


def _read_conditions(recorded: Conditions, texts: dict[str, str]) -> tuple[Conditions, list[str]]:
    """Return the record with each readable text in it, and a fault for each other one."""
    faults = []
    for item in fields(Conditions):
        if item.name not in texts:
            continue
        try:
            value = _read_item(LABELS[item.name], texts[item.name], item.type)
            recorded = replace(recorded, **{item.name: value})
        except InputError as error:
            faults.append(str(error))
    return recorded, faults


@router.get("/conditions")
def conditions_page(place: CurrentPlace, lab: TheLab) -> Response:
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
            showing=patterns.requested(site),
        )


@router.post("/conditions")
def record_conditions(
    place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    edits = form.edits
    with changing(lab, place, caller) as (db, site):
        recorded = viewing_conditions.conditions_of(site)
        conflicts = edits.conflicts(_texts_of(recorded), LABELS.__getitem__)
        contested = {conflict.name for conflict in conflicts}
        texts = {name: text for name, text in edits.typed.items() if name not in contested}
        conditions, faults = _read_conditions(recorded, texts)
        viewing_conditions.record(db, site, conditions)
    outcome = "\n".join([*faults, "The other fields are saved."])
    if conflicts:
        raise EditConflictError(conflicts, outcome)
    if faults:
        raise InputError(outcome)
    return changed()


@router.post("/pattern")
def show_pattern(
    place: CurrentPlace, lab: TheLab, caller: Caller, pattern: Annotated[str | None, Form()] = None
) -> Response:
    """Show a test pattern. Without one, the display goes back to grey, and any check stops."""
    with changing(lab, place, caller) as (db, site):
        patterns.show_pattern(db, site, pattern)
    return changed()


@router.get("/check")
def check_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return step_page(
            "check",
            db,
            site,
            display=display.health(db, site),
            last_check=display_check.last_check(site),
            checking=display_check.requested(site) is not None,
        )


@router.post("/check")
@slow_threads.route
def start_check(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (_, site):
        site_id = site.id
    display_check.start_check(lab, site_id)
    return changed()
