"""A self-paced run waits after each cell until everyone with a tablet has voted on it."""

from sqlalchemy import select

from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.models import Run
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.room import console
from app.lab.runs import runs

_WAITING = select(Run).filter_by(state=RunStatus.WAITING).where(sites.is_in_a_room())
_ANY_WAITING = _WAITING.with_only_columns(Run.id)


def _can_resume(db: Db, run: Run) -> bool:
    """Tell whether every tablet has voted. If all vote on paper, only the operator can tell."""
    view = console.view_of_last_cell(db, run)
    has_tablets = any(seated.tablet for seated in view.panel)
    return has_tablets and not view.awaited and runs.display_is_ready(db, run.site)


def resume_where_all_have_voted(lab: Lab) -> None:
    """Resume the runs that can go on.

    This is polled, and not called at each vote, so that no crash can leave a run waiting.
    """
    if lab.database.look_up(_ANY_WAITING) is None:
        return
    with lab.read() as db:
        if not any(_can_resume(db, run) for run in db.scalars(_WAITING)):
            return
    with lab.write() as db:
        for run in db.scalars(_WAITING).all():
            if _can_resume(db, run):
                runs.resume(db, run.site, run)
