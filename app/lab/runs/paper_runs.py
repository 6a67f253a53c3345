"""Runs that were shown without a paired display, and are recorded to take their paper sheets."""

from sqlalchemy import delete, exists, select

from app.db.base import now
from app.db.engine import Db
from app.db.enums import RepeatChoice, RunStatus
from app.db.models import Presentation, Run, Site, Vote
from app.errors import StateError
from app.lab.core import audit
from app.lab.experiments import sites
from app.lab.runs import decisions, runs
from app.lab.runs.decisions import RunDecision
from app.protocol.playback import PresentationStatus


def record(db: Db, site: Site, session_id: int, repeat_choice: RepeatChoice | None = None) -> Run:
    """Add a closed run in which the present group is taken to have seen every cell, in order."""
    runs.require_startable(db, site)
    run = runs.new(db, site, session_id)
    run.state, run.queue, run.closed_at = RunStatus.CLOSED, [], now()
    run.shown_elsewhere, run.screen = True, None
    every_cue = len(site.experiment.method.slots) + 1
    run.presentations = [
        Presentation(cell=cell, state=PresentationStatus.ENDED, cues_passed=every_cue)
        for cell in run.session.cells
    ]
    runs.add(db, site, run, "Run recorded as shown without a display", repeat_choice)
    return run


def remove(db: Db, site: Site, run: Run) -> None:
    """Take back a run that was recorded by mistake, before any of its sheets is typed in."""
    if not run.shown_elsewhere:
        raise StateError(f"{runs.title(run)} was shown here, so it is kept. It can be left out.")
    if db.scalar(select(exists().where(Vote.run_id == run.id))):
        raise StateError(f"{runs.title(run)} has votes, which are kept. It can be left out.")
    audit.note_at(db, site, "Run removed", runs.title(run))
    decisions.store(db, site, decisions.key_of(run), RunDecision())
    db.execute(delete(Presentation).filter_by(run_id=run.id))
    db.execute(delete(Run).filter_by(id=run.id))
    sites.announce(site)
