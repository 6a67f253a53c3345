"""The record of a room's viewing conditions."""

from dataclasses import asdict

from app.db.engine import Db
from app.db.models import Experiment, Site
from app.documents.templating import typed
from app.lab.core import audit, serialization
from app.lab.planning import plans
from app.protocol.findings import Finding
from app.protocol.viewing import LABELS, Conditions, findings_for, reading_findings
from app.text import clean_name


def conditions_of(site: Site) -> Conditions:
    return serialization.load(Conditions, site.room.conditions)


def picture_height(db: Db, experiment: Experiment) -> int | None:
    return max((video.height for video in plans.formats_shown(db, experiment)), default=None)


def findings(db: Db, site: Site) -> list[Finding]:
    """Check the room against the method's requirements, and then against P.910 as a guide."""
    room, height = conditions_of(site), picture_height(db, site.experiment)
    binding = findings_for(site.experiment.method, room, height)
    return [*dict.fromkeys([*binding, *reading_findings(room, height)])]


def record(db: Db, site: Site, conditions: Conditions) -> None:
    """Replace the room's record, and log each item that changes."""
    items = asdict(conditions)
    for name, value in items.items():
        if isinstance(value, str):
            items[name] = clean_name(value, LABELS[name]) or None
    before = asdict(conditions_of(site))
    changes = [
        f"{LABELS[name]}: {_in_words(value)}"
        for name, value in items.items()
        if value != before[name]
    ]
    if changes:
        site.room.conditions = serialization.dump(Conditions(**items))
        audit.note_at(db, site, "Viewing conditions recorded", "; ".join(changes))


def _in_words(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "cleared" if value is None else typed(value)
