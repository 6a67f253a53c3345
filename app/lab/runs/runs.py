"""Finding runs, and the operator's control of them.

All of a run's state is in the database, so the server may die at any moment. `transitions` has the
rules by which that state changes.
"""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import joinedload, subqueryload

from app.db.access_models import Token
from app.db.engine import Db
from app.db.enums import RunStatus, TokenRole
from app.db.models import Run, Session, Site
from app.errors import NotFoundError, StateError
from app.lab.auth import tokens
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.planning import plans, rendering
from app.lab.runs import transitions
from app.protocol.planner import run_title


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
    """Return a group's newest run, whether it is open or closed."""
    return db.scalar(select(Run).filter_by(group_id=group_id).order_by(Run.id.desc()).limit(1))


def sessions_of_group(site: Site) -> list[Session]:
    """Return the sessions in the order that the present group sees."""
    order = site.groups[-1].order
    return [
        session
        for session in (site.experiment.plan.sessions if site.experiment.plan else ())
        if session.order == order
    ]


def next_session(db: Db, site: Site) -> Session | None:
    """Return the first session that the present group has not finished.

    Training is offered only once, however it ended.
    """
    group_runs = [run for run in of_site(db, site) if run.group_id == site.groups[-1].id]
    seen = {run.session.number for run in group_runs if not run.queue}
    if group_runs:
        seen.add(0)
    return next(
        (session for session in sessions_of_group(site) if session.number not in seen), None
    )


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


def _session_of_group(site: Site, session_id: int) -> Session:
    for session in sessions_of_group(site):
        if session.id == session_id:
            return session
    raise NotFoundError("That session is not in the present plan. Reload the page.")


def _require_startable(db: Db, site: Site) -> None:
    experiments.require_not_simulated(site.experiment)
    sites.require_no_open_run(db, site)


def start(lab: Lab, site_id: int, session_id: int, actor: str) -> int:
    """Start a run of a session, and return its id. Its files are looked for before the write."""
    with lab.read() as db:
        _require_startable(db, site := sites.by_id(db, site_id))
        plans.load_cells(db, session := _session_of_group(site, session_id))
        if lab.store.missing(rendering.parts_of(lab, db, site.experiment, [session])):
            raise StateError("This session is not rendered yet. The Plan page shows how far it is.")
        rendered_wording = site.experiment.wording
    with lab.write(actor) as db:
        _require_startable(db, site := sites.by_id(db, site_id))
        if site.experiment.wording != rendered_wording:
            raise StateError("The wording has just been changed. Start when it is rendered.")
        require_display(db, site)
        run = Run(
            site_id=site.id,
            session=_session_of_group(site, session_id),
            group=site.groups[-1],
            number=len(of_site(db, site)) + 1,
            conditions=site.room.conditions,
            screen=site.room.screen,
            wording=site.experiment.wording,
        )
        transitions.start(run)
        db.add(run)
        _announce(site, run)
        audit.note_at(db, site, "Run started", title(run))
    return run.id


def pause(site: Site, run: Run) -> None:
    transitions.pause(run)
    _announce(site, run)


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
        audit.note_at(db, site, "Run ended early" if run.queue else "Run closed", title(run))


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
