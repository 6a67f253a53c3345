"""The record of a room's viewing conditions."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from app.db.engine import Db
from app.db.models import Experiment, Site
from app.documents.values import number_in, whole_number_in
from app.errors import InputError
from app.lab.core import audit, serialization
from app.lab.planning import plans
from app.protocol.findings import Finding
from app.protocol.methods import method_named
from app.protocol.viewing import LABELS, Conditions, findings_for, reading_findings
from app.text import clean_name

_ANSWERS = {"yes": True, "no": False, "": None}


def conditions_of(site: Site) -> Conditions:
    return serialization.load(Conditions, site.room.conditions)


def picture_height(db: Db, experiment: Experiment) -> int | None:
    return max((video.height for video in plans.formats_shown(db, experiment)), default=None)


def findings(db: Db, site: Site) -> list[Finding]:
    """What binds the method; then, where those do not, the figures of P.910 as a guide."""
    room, height = conditions_of(site), picture_height(db, site.experiment)
    binding = findings_for(method_named(site.experiment.method), room, height)
    return [*dict.fromkeys([*binding, *reading_findings(room, height)])]


def record(db: Db, site: Site, typed: Mapping[str, str]) -> list[str]:
    """Save each field that can be read, and return what is wrong with the others."""
    room = conditions_of(site)
    changes, faults = [], []
    for each in fields(Conditions):
        label = LABELS[each.name]
        try:
            value = _read(label, typed.get(each.name, ""), each.type)
            if value != getattr(room, each.name):
                room = replace(room, **{each.name: value})
                changes.append(f"{label}: {'cleared' if value is None else typed[each.name]}")
        except InputError as error:
            faults.append(str(error))
    if changes:
        site.room.conditions = serialization.dump(room)
        audit.note_at(db, site, "Viewing conditions recorded", "; ".join(changes))
    return faults


def _read(label: str, text: str, kind: object) -> Any:  # noqa: ANN401 - as `kind` says
    if kind == str | None:
        return clean_name(text, label) or None
    if kind == bool | None:
        if text not in _ANSWERS:
            raise InputError(f"{label}: answer yes or no.")
        return _ANSWERS[text]
    read_number = whole_number_in if kind == int | None else number_in
    return read_number({label: text}, label)
