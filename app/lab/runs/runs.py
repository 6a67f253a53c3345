"""Finding runs, and the operator's control of them.

All of a run's state is in the database, so the server may die at any moment. `transitions` has the
rules by which that state changes.
"""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import joinedload, subqueryload

from app.db.access_models import Token
from app.db.engine import Db
from app.db.enums import RepeatChoice, RunStatus, TokenRole
from app.db.models import Run, Session, Site
from app.errors import NotFoundError, StateError
from app.lab.auth import tokens
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.runs import coverage, decisions, readiness, transitions
from app.lab.runs.decisions import RunDecision
from app.protocol.built_in import require_fixed_timeline
from app.protocol.planner import SessionKind, run_title
from app.protocol.playback import Screen


def of_site(db: Db, site: Site, *, with_presentations: bool = False) -> Sequence[Run]:
    query = select(Run).filter_by(site_id=site.id).order_by(Run.id)
    eager = [joinedload(Run.session), joinedload(Run.group)]
    if with_presentations:
        eager.append(subqueryload(Run.presentations))
    return db.scalars(query.options(*eager)).all()


def title(run: Run) -> str:
    return run_title(run.number, run.session.kind, run.session.number, run.group.number)


def get(db: Db, site: Site, run_id: int) -> Run:
    run = db.get(Run, run_id)
    if run is None or run.site_id != site.id:
        raise NotFoundError("This site has no such run.")
    return run


def latest(db: Db, group_id: int | None) -> Run | None:
    """Return a group's open run, or else the one that was closed last. Its tablets follow it."""
    newest_first = Run.state == RunStatus.CLOSED, Run.closed_at.desc(), Run.id.desc()
    return db.scalar(select(Run).filter_by(group_id=group_id).order_by(*newest_first).limit(1))


def sessions_of_group(site: Site) -> list[Session]:
    """Return the sessions in the order that the present group sees."""
    order = site.groups[-1].order
    return [
        session
        for session in (site.experiment.plan.sessions if site.experiment.plan else ())
        if session.order == order
    ]


def next_session(db: Db, site: Site) -> Session | None:
    """Return the first session that the viewers in the room have not all seen to its end."""
    reaches = coverage.reach_of(db, site, of_site(db, site))
    seen = coverage.seen_by_group(site, reaches)
    seen |= coverage.seen_in_earlier_groups(db, site, reaches)
    return next(
        (session for session in sessions_of_group(site) if session.number not in seen), None
    )


def display_of(db: Db, site: Site) -> Token | None:
    return db.scalar(
        select(Token).filter_by(site_id=site.id, role=TokenRole.DISPLAY).where(tokens.is_valid())
    )


def display_is_ready(db: Db, site: Site) -> bool:
    return tokens.is_present(display_of(db, site)) and site.room.player is not None


def connected_screen(db: Db, site: Site) -> Screen | None:
    is_known = site.room.screen and display_is_ready(db, site)
    return Screen.model_validate(site.room.screen) if is_known else None


def require_display(db: Db, site: Site) -> None:
    if not display_is_ready(db, site):
        raise StateError(
            "No display is connected. Pair one on the Room page, and press its start button."
        )


def session_of_group(site: Site, session_id: int) -> Session:
    for session in sessions_of_group(site):
        if session.id == session_id:
            return session
    raise NotFoundError("That session is not in the present plan. Reload the page.")


def require_startable(db: Db, site: Site) -> None:
    experiments.require_not_simulated(site.experiment)
    require_fixed_timeline(site.experiment.method, "run in a room")
    sites.require_no_open_run(db, site)


def new(db: Db, site: Site, session_id: int) -> Run:
    """Return an unsaved run for the present group, in the room as it is now. It has no state."""
    return Run(
        site_id=site.id,
        session=session_of_group(site, session_id),
        group=site.groups[-1],
        number=max((run.number for run in of_site(db, site)), default=0) + 1,
        conditions=site.room.conditions,
        screen=site.room.screen,
        display_check=site.room.check,
        wording=site.experiment.wording,
    )


def add(db: Db, site: Site, run: Run, action: str, repeat_choice: RepeatChoice | None) -> None:
    """Save and log a new run, with what counts for viewers who have seen its session before."""
    db.add(run)
    db.flush()
    _announce(site, run)
    audit.note_at(db, site, action, title(run))
    if repeat_choice and run.session.kind == SessionKind.TEST:
        decisions.store(db, site, decisions.key_of(run), RunDecision(repeat_choice=repeat_choice))
        audit.note_at(db, site, *decisions.describe_repeat(title(run), repeat_choice))


def start(
    lab: Lab, site_id: int, session_id: int, actor: str, repeat_choice: RepeatChoice | None = None
) -> int:
    """Start a run of a session, and return its id. Its files are checked before the write."""
    with lab.read() as db:
        require_startable(db, site := sites.by_id(db, site_id))
        cells = readiness.upcoming(lab, db, site, session_of_group(site, session_id))
        rendered_wording = site.experiment.wording
    readiness.require_intact(lab, cells)
    with lab.write(actor) as db:
        require_startable(db, site := sites.by_id(db, site_id))
        if site.experiment.wording != rendered_wording:
            raise StateError("The wording has just been changed. Start when it is rendered.")
        require_display(db, site)
        transitions.start(run := new(db, site, session_id))
        add(db, site, run, "Run started", repeat_choice)
    return run.id


def pause(site: Site, run: Run) -> None:
    transitions.pause(run)
    _announce(site, run)


def check_and_resume(lab: Lab, site_id: int, run_id: int, actor: str) -> None:
    """Resume a run for the operator. Its files are checked before the write."""
    with lab.read() as db:
        is_open = get(db, sites.by_id(db, site_id), run_id).state != RunStatus.CLOSED
    if is_open:
        readiness.require_resumable(lab, site_id)
    with lab.write(actor) as db:
        resume(db, site := sites.by_id(db, site_id), get(db, site, run_id))


def resume(db: Db, site: Site, run: Run) -> None:
    if run.state in transitions.RESUMABLE:
        require_display(db, site)
        transitions.resume(run)
        _announce(site, run)


def repeat(db: Db, site: Site, run: Run, number: int) -> None:
    plays_now = transitions.live_presentation(run) is None
    transitions.repeat(run, number)
    if plays_now:
        require_display(db, site)
    _announce(site, run)
    audit.note_at(db, site, "Cell repeated", f"{title(run)}, cell {number}")


def close(db: Db, site: Site, run: Run) -> None:
    if run.state != RunStatus.CLOSED:
        transitions.close(run)
        _announce(site, run)
        (reach,) = coverage.reach_of(db, site, [run])
        action = "Run ended early" if reach.has_cells_left else "Run closed"
        audit.note_at(db, site, action, title(run))


def _announce(site: Site, run: Run) -> None:
    """Tell the room's devices of a change. A cell takes the place of any pattern or check."""
    if transitions.live_presentation(run):
        site.room.request = None
    sites.announce(site)


def require_idle_display(db: Db, site: Site) -> None:
    run = sites.open_run(db, site)
    if run and transitions.live_presentation(run):
        raise StateError("A cell is playing. Pause the run first.")
    require_display(db, site)
