"""A self-paced run waits after each cell until everyone with a tablet has voted on it."""

from sqlalchemy import select

from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.models import Run
from app.lab.core.installation import Lab
from app.lab.room import console
from app.lab.runs import runs

_WAITING = select(Run).filter_by(state=RunStatus.WAITING)
_ANY_WAITING = select(Run.id).filter_by(state=RunStatus.WAITING)


def _can_go_on(db: Db, run: Run) -> bool:
    """Of a panel on paper, only the operator can tell."""
    view = console.view(db, run.site, run)
    has_tablets = any(each.tablet for each in view.panel)
    return has_tablets and not view.awaited and runs.display_is_ready(db, run.site)


def is_any_waiting(lab: Lab) -> bool:
    return lab.database.look_up(_ANY_WAITING) is not None


def go_on_where_all_have_voted(lab: Lab) -> None:
    """Called every moment and not at each vote, so that no crash can leave a run waiting."""
    with lab.read() as db:
        if not any(_can_go_on(db, run) for run in db.scalars(_WAITING)):
            return
    with lab.write() as db:
        for run in db.scalars(_WAITING).all():
            if _can_go_on(db, run):
                runs.resume(db, run.site, run)
