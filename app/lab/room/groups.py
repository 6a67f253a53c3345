"""Taking back a group that was begun by mistake."""

from sqlalchemy import delete, update

from app.db.access_models import Token
from app.db.engine import Db
from app.db.models import Group, Site, Viewer
from app.errors import NotFoundError, StateError
from app.lab.core import audit
from app.lab.experiments import sites
from app.lab.room import attendance
from app.lab.runs import runs


def take_back(db: Db, site: Site, number: int) -> None:
    """Undo the beginning of the present group, which must have no run.

    The group before it is in the room again, and its tablets work as they did. Anyone who has
    joined since stays, as one of that group.
    """
    if not 1 <= number <= site.groups[-1].number:
        raise NotFoundError(f"This site has no group {number}.")
    if number == 1 or number != site.groups[-1].number:
        raise StateError("Only the present group can be taken back, and never the first.")
    earlier, mistaken = site.groups[-2:]
    if runs.latest(db, mistaken.id):
        raise StateError(f"Group {number} has a run, so it cannot be taken back.")
    attendance.record_newcomers(db, mistaken, earlier)
    for table in (Viewer, Token):
        db.execute(update(table).filter_by(group_id=mistaken.id).values(group_id=earlier.id))
    db.execute(delete(Group).filter_by(id=mistaken.id))
    db.expire(site, ["groups"])
    audit.note_at(db, site, "Group taken back", f"Group {number}. Group {earlier.number} goes on.")
    sites.announce(site)
