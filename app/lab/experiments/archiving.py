"""Take an experiment out of the home page's list, and bring it back.

Its devices stay paired and its sites stay invited, so a vote that is still on its way is not lost.
Its links are as if closed, for as long as it is archived.
"""

from app.db.base import now
from app.db.engine import Db
from app.db.models import Experiment
from app.errors import StateError
from app.lab.core import audit
from app.lab.experiments import sites


def set_archived(db: Db, experiment: Experiment, *, archived: bool) -> None:
    if archived == bool(experiment.archived_at):
        return
    if archived:
        for site in sites.hosted(experiment):
            if sites.open_run(db, site):
                place = f" at {site.name}" if site.name else ""
                raise StateError(f"A run is still open{place}. Close it before archiving.")
    experiment.archived_at = now() if archived else None
    audit.note(db, experiment, "Experiment archived" if archived else "Experiment brought back")
