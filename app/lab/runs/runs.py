"""The course of a run. All of its state is in the database, so the server may die at any moment.

A run has a queue of cell numbers and at most one live presentation. The operator changes the
state and the queue; the display ends presentations; `move_on` does the rest.
"""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import joinedload, subqueryload

from app.db.access_models import Token
from app.db.base import now
from app.db.engine import Db
from app.db.enums import RunStatus, TokenRole
from app.db.models import Cell, Presentation, Run, Session, Site
from app.errors import NotFoundError, StateError
from app.lab.auth import tokens
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.planning import plans, rendering
from app.protocol.planner import run_title
from app.protocol.playback import PresentationStatus


def of_site(db: Db, site: Site, *, with_presentations: bool = False) -> Sequence[Run]:
    own = select(Run).filter_by(site_id=site.id).order_by(Run.id)
    eager = [joinedload(Run.session), joinedload(Run.group)]
    if with_presentations:
        eager.append(subqueryload(Run.presentations))
    return db.scalars(own.options(*eager)).all()


def title(run: Run) -> str:
    return run_title(run.number, run.session.kind, run.session.number, run.group.number)


def get(db: Db, site: Site, run_id: int) -> Run:
    run = db.get(Run, run_id)
    if run is None or run.site_id != site.id:
        raise NotFoundError("This site has no such run.")
    return run


def latest(db: Db, group_id: int | None) -> Run | None:
    return db.scalar(select(Run).filter_by(group_id=group_id).order_by(Run.id.desc()).limit(1))


def sessions_of_group(site: Site) -> list[Session]:
    order = site.groups[-1].order
    return [
        each
        for each in (site.experiment.plan.sessions if site.experiment.plan else ())
        if each.order == order
    ]


def next_session(db: Db, site: Site) -> Session | None:
    """The first that the present group has not seen to its end. Training is offered once."""
    own = [run for run in of_site(db, site) if run.group_id == site.groups[-1].id]
    seen = {run.session.number for run in own if not run.queue}
    if own:
        seen.add(0)
    return next((each for each in sessions_of_group(site) if each.number not in seen), None)


def live_presentation(run: Run) -> Presentation | None:
    return (
        run.presentations[-1] if run.presentations and run.presentations[-1].state.is_live else None
    )


def cell_numbered(run: Run, number: int) -> Cell:
    return run.session.cells[number - 1]


def display_of(db: Db, site: Site) -> Token | None:
    return db.scalar(
        select(Token).filter_by(site_id=site.id, role=TokenRole.DISPLAY).where(tokens.is_valid())
    )


def display_is_ready(db: Db, site: Site) -> bool:
    return tokens.is_present(display_of(db, site)) and site.room.player is not None


def require_display(db: Db, site: Site) -> None:
    if not display_is_ready(db, site):
        raise StateError(
            "No display is connected. Pair one on the Room page, and press its start button."
        )


def start(lab: Lab, db: Db, site: Site, session_id: int) -> Run:
    if site.experiment.simulated:
        raise StateError(
            "This experiment holds simulated votes, so real ones cannot be added to it."
        )
    sites.require_no_open_run(db, site)
    group = site.groups[-1]
    session = next(
        (
            each
            for each in plans.sessions(db, site.experiment, order=group.order)
            if each.id == session_id
        ),
        None,
    )
    if session is None:
        raise NotFoundError("That session is not in the present plan. Reload the page.")
    if lab.store.missing(rendering.parts_of(lab, db, site.experiment, [session])):
        raise StateError("This session is not rendered yet. The Plan page shows how far it is.")
    require_display(db, site)
    run = Run(
        site_id=site.id,
        session=session,
        group=group,
        number=len(of_site(db, site)) + 1,
        conditions=site.room.conditions,
        screen=site.room.screen,
        wording=site.experiment.wording,
        state=RunStatus.PLAYING,
        queue=[cell.number for cell in session.cells],
    )
    db.add(run)
    _play_next(site, run)
    audit.note_at(db, site, "Run started", title(run))
    return run


def pause(site: Site, run: Run) -> None:
    """After the cell that is playing."""
    if run.state == RunStatus.PLAYING:
        run.state = RunStatus.PAUSING
        sites.announce(site)
    elif run.state == RunStatus.WAITING:
        run.state = RunStatus.PAUSED
        sites.announce(site)


def resume(db: Db, site: Site, run: Run) -> None:
    if run.state in (RunStatus.PAUSING, RunStatus.PAUSED, RunStatus.WAITING):
        require_display(db, site)
        run.state = RunStatus.PLAYING
        if live_presentation(run) is None:
            _play_next(site, run)
        sites.announce(site)


def repeat(db: Db, site: Site, run: Run, number: int) -> None:
    """Show a cell again: next, if the run is playing; else at once, and then wait again."""
    if run.state == RunStatus.CLOSED:
        raise StateError("The run is closed.")
    if not any(each.cell.number == number and each.started_at for each in run.presentations):
        raise StateError(f"Cell {number} has not been shown yet.")
    run.queue = [number, *(queued for queued in run.queue if queued != number)]
    if live_presentation(run) is None:
        require_display(db, site)
        run.state = RunStatus.PAUSING
        _play_next(site, run)
    sites.announce(site)
    audit.note_at(db, site, "Cell repeated", f"{title(run)}, cell {number}")


def close(db: Db, site: Site, run: Run) -> None:
    """Stop the picture and end the voting."""
    if run.state != RunStatus.CLOSED:
        interrupt(run)
        run.state, run.closed_at = RunStatus.CLOSED, now()
        sites.announce(site)
        audit.note_at(db, site, "Run ended early" if run.queue else "Run closed", title(run))


def move_on(run: Run) -> None:
    """After a presentation has ended."""
    if not run.queue:
        run.state = RunStatus.FINISHED
    elif run.state != RunStatus.PLAYING:
        run.state = RunStatus.PAUSED
    elif experiments.plan_options(run.site.experiment).self_paced:
        run.state = RunStatus.WAITING
    else:
        _cue_next(run)


def interrupt(run: Run) -> None:
    """The live cell was cut short: wait for the operator, then show it from its start."""
    if run.state == RunStatus.WAITING:
        run.state = RunStatus.PAUSED
    if presentation := live_presentation(run):
        presentation.state, presentation.ended_at = PresentationStatus.INTERRUPTED, now()
        number = presentation.cell.number
        run.state, run.queue = (
            RunStatus.PAUSED,
            [number, *(queued for queued in run.queue if queued != number)],
        )


def _play_next(site: Site, run: Run) -> None:
    site.room.request = None
    _cue_next(run)
    sites.announce(site)


def _cue_next(run: Run) -> None:
    number, *run.queue = run.queue
    run.presentations.append(
        Presentation(cell=cell_numbered(run, number), state=PresentationStatus.CUED)
    )
