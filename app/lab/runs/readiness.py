"""Checking the rendered parts before a run starts or goes on.

The operator waits for this, so only the next cells are read in full, with any part that has been
written to. The others are read when their cells are cut, two cells ahead.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from app.db.engine import Db
from app.db.enums import JobKind, JobStatus, RunStatus
from app.db.models import Session, Site
from app.errors import StateError
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.jobs import jobs
from app.lab.planning import damage, media_checks, plans, rendering
from app.media.parts import Part
from app.protocol.planner import PlannedSession
from app.text import counted

_CELLS_READ_IN_FULL = 2
_MOST_NAMED = 4


@dataclass(frozen=True)
class Upcoming:
    """The parts of the cells that are about to be shown, cell by cell."""

    experiment_id: int
    cells: Sequence[Sequence[Part]]


def upcoming(
    lab: Lab, db: Db, site: Site, session: Session, numbers: Sequence[int] | None = None
) -> Upcoming:
    """Return the cells of a session that have these numbers, or all of them."""
    plans.load_cells(db, session)
    playout = plans.playouts(lab, db, site.experiment)[session.block]
    cells = session.cells if numbers is None else [session.cells[number - 1] for number in numbers]
    return Upcoming(site.experiment_id, [playout.parts(plans.planned_cell(cell)) for cell in cells])


def unrendered_sessions(lab: Lab, db: Db, site: Site) -> set[int]:
    """Return the ids of the present group's sessions that still wait for the rendering."""
    job = jobs.find(db, site.experiment_id, JobKind.RENDER)
    if job is None or job.state == JobStatus.DONE:
        return set()
    playouts = plans.playouts(lab, db, site.experiment)

    def lacks_a_part(session: PlannedSession) -> bool:
        # Cells are rendered in their order, so the last ones give the answer soonest.
        parts_by_cell = map(playouts[session.block].parts, reversed(session.cells))
        return any(map(lab.store.missing, parts_by_cell))

    sessions = plans.stored_sessions(db, site.experiment, order=site.groups[-1].order)
    return {session.id for session in sessions if lacks_a_part(session.planned)}


def count_without_checksum(lab: Lab, db: Db, site: Site, session: Session) -> int:
    """Count the parts of a session that an earlier release rendered, and no check has read yet."""
    last = rendering.last_check(db, site.experiment_id)
    if last and last.passed_at:
        return 0
    parts = {part.key: part for part in chain(*upcoming(lab, db, site, session).cells)}
    return sum(map(lab.store.parts.lacks_checksum, parts.values()))


def _examine(lab: Lab, ahead: Upcoming, cells_in_full: int) -> set[str]:
    """Have damaged parts rendered again, and return the keys of all that cannot be shown."""
    first = {part.key: part for cell in ahead.cells[:cells_in_full] for part in cell}
    rest = (part for cell in ahead.cells for part in cell if part.key not in first)
    damages = [
        *lab.store.examine(first.values(), thorough=True),
        *lab.store.examine(rest, thorough=False),
    ]
    damage.record(lab, ahead.experiment_id, damages)
    return {damaged.part.key for damaged in damages}


def require_intact(lab: Lab, ahead: Upcoming) -> None:
    """Raise a StateError that names the clips which cannot be shown. Call it outside a write."""
    media_checks.verify_before_showing(lab, ahead.experiment_id, chain(*ahead.cells))
    if not (keys := _examine(lab, ahead, _CELLS_READ_IN_FULL)):
        return
    with lab.read() as db:
        sentences = damage.describe(db, ahead.experiment_id, keys)
        job = jobs.find(db, ahead.experiment_id, JobKind.RENDER)
    if not sentences:
        raise StateError("This session is not rendered yet. The Plan page shows how far it is.")
    if (more := len(sentences) - _MOST_NAMED) > 0:
        sentences[_MOST_NAMED:] = [f"{counted(more, 'more part is', 'more parts are')} damaged."]
    if job and job.state in jobs.ACTIVE:
        outlook = "What is damaged is being rendered again. Try again when that is done."
    elif job and job.state == JobStatus.DONE:
        outlook = "What was damaged has been rendered again. Try again."
    else:
        outlook = f"It has not been rendered again. {job.message if job else ''}".strip()
    raise StateError(" ".join([*sentences, outlook]))


def _rest_of_paused_run(lab: Lab, site_id: int) -> Upcoming | None:
    """Return the cells that are left, if the site's run is paused."""
    with lab.read() as db:
        run = sites.open_run(db, site := sites.by_id(db, site_id))
        if run is None or run.state != RunStatus.PAUSED:
            return None
        return upcoming(lab, db, site, run.session, run.queue)


def require_resumable(lab: Lab, site_id: int) -> None:
    """Check what is left of a paused run. Call it before the write that resumes it.

    A run that only waits for votes goes on at once: its next cells were checked as they were cut.
    """
    if ahead := _rest_of_paused_run(lab, site_id):
        require_intact(lab, ahead)


def look_for_cause(lab: Lab, site_id: int) -> None:
    """See whether a part is to blame for a cell that the display could not play."""
    if ahead := _rest_of_paused_run(lab, site_id):
        _examine(lab, ahead, cells_in_full=0)
