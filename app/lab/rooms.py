"""The record of a room's viewing conditions."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

from app.db.engine import Db
from app.db.models import Experiment
from app.documents.values import number_in, whole_number_in
from app.errors import InputError
from app.lab import audit, plans, stored
from app.lab.labels import clean_name
from app.protocol.viewing import Conditions

_ANSWERS = {"yes": True, "no": False, "": None}


def conditions_of(experiment: Experiment) -> Conditions:
    return stored.load(Conditions, experiment.room.conditions)


def picture_height(db: Db, experiment: Experiment) -> int | None:
    return max((video.height for video in plans.formats_shown(db, experiment)), default=None)


def record(db: Db, experiment: Experiment, typed: Mapping[str, str]) -> None:
    """Runs keep what was recorded when they started."""
    before = asdict(conditions_of(experiment))
    values = {each.name: _read(typed, each.name, each.type) for each in fields(Conditions)}
    experiment.room.conditions = stored.dump(Conditions(**values))
    if changes := [
        f"{name}: {'cleared' if value is None else value}"
        for name, value in values.items()
        if value != before[name]
    ]:
        audit.note(db, experiment, "Viewing conditions recorded", "; ".join(changes))


def _read(typed: Mapping[str, str], name: str, kind: object) -> Any:  # noqa: ANN401 - as `kind` says
    text = typed.get(name, "")
    if kind == str | None:
        return clean_name(text, name) or None
    if kind == bool | None:
        if text not in _ANSWERS:
            raise InputError(f"{name} must be yes or no.")
        return _ANSWERS[text]
    return whole_number_in(typed, name) if kind == int | None else number_in(typed, name)
