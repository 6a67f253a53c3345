"""The operator tries the viewer's page on the plan's own cells. No vote is stored."""

from sqlalchemy import func, select

from app.db.engine import Db
from app.db.link_models import Link
from app.db.models import Cell, Experiment, Session, Site
from app.errors import NotFoundError
from app.lab.core.installation import Lab
from app.lab.links import cell_steps, deliveries, sending
from app.lab.links.cell_steps import PlanBasis
from app.lab.links.links import settings_of
from app.lab.planning import plans
from app.protocol.links.messages import RunToPlay, Stage, StationState
from app.protocol.links.settings import Delivery, LinkSettings
from app.protocol.planner import SessionKind

SETTINGS = LinkSettings()


def delivery_of(db: Db, experiment: Experiment) -> Delivery:
    """Return that of the newest link, or else the usual one if the clips allow it."""
    links = select(Link).join(Site).filter_by(experiment_id=experiment.id)
    if link := db.scalar(links.order_by(Link.id.desc()).limit(1)):
        return settings_of(link).delivery
    is_possible = not deliveries.why_not(db, experiment, SETTINGS.delivery)
    return SETTINGS.delivery if is_possible else Delivery.LOSSLESS


def state(lab: Lab, db: Db, experiment: Experiment, done: int, address: str) -> StationState:
    """Return what a viewer would be told who has voted on that many cells."""
    sessions = db.execute(
        select(Session, func.count(Cell.id).label("cell_count"))
        .join(Cell)
        .where(Session.plan_id == plans.required(experiment).id, Session.order == 1)
        .group_by(Session.id)
        .order_by(Session.number)
    ).all()
    tests = [session for session, _ in sessions if session.kind == SessionKind.TEST]
    while sessions and done >= sessions[0].cell_count:
        done, sessions = done - sessions[0].cell_count, sessions[1:]
    if not sessions:
        return StationState(stage=Stage.FINISHED, sizing=SETTINGS.sizing)
    delivery, basis = delivery_of(db, experiment), PlanBasis.of(experiment)
    words = cell_steps.words_in(basis.method, basis.wording)
    session, cell_count = sessions[0]
    cells = [
        cell_steps.describe(
            lab, db, basis, cell.address, cell.number, delivery, f"{address}/{cell.address}", words
        )
        for cell in session.cells[done : done + 2]
    ]
    run = RunToPlay(
        id=session.id,
        kind=session.kind,
        number=tests.index(session) + 1 if session in tests else 0,
        cell_count=cell_count,
        cells=cells,
    )
    return StationState(
        stage=Stage.WATCHING, sizing=SETTINGS.sizing, session_count=len(tests), run=run
    )


def clip_file(
    lab: Lab, db: Db, experiment: Experiment, cell_address: str, step: int
) -> sending.Sending:
    of_plan = select(Cell).join(Session).where(Session.plan_id == plans.required(experiment).id)
    if db.scalar(of_plan.where(Cell.address == cell_address)) is None:
        raise NotFoundError("The plan has no such cell. It may have been made again.")
    delivery = delivery_of(db, experiment)
    return cell_steps.clip_file(lab, db, PlanBasis.of(experiment), cell_address, step, delivery)
