"""The operator tries the viewer's page on the plan's own cells. Nothing is stored."""

from pathlib import Path

from sqlalchemy import func, select

from app.db.engine import Db
from app.db.models import Cell, Experiment, Session
from app.errors import NotFoundError
from app.lab.core.installation import Lab
from app.lab.links import cell_steps
from app.lab.planning import plans
from app.protocol.links.messages import RunToPlay, Stage, StationState
from app.protocol.links.settings import Delivery, LinkSettings
from app.protocol.planner import SessionKind

SETTINGS = LinkSettings(delivery=Delivery.LOSSLESS)
"""The room's parts are rendered with the plan, so a trial needs nothing more to be encoded."""


def state(lab: Lab, db: Db, experiment: Experiment, done: int, address: str) -> StationState:
    """Return what a viewer would be told who has voted on that many cells."""
    sessions = db.execute(
        select(Session, func.count(Cell.id))
        .join(Cell)
        .where(Session.plan_id == plans.required(experiment).id, Session.order == 1)
        .group_by(Session.id)
        .order_by(Session.number)
    ).all()
    tests = [session for session, _ in sessions if session.kind == SessionKind.TEST]
    for session, cell_count in sessions:
        if done < cell_count:
            break
        done -= cell_count
    else:
        return StationState(stage=Stage.FINISHED, sizing=SETTINGS.sizing)
    cells = [
        cell_steps.describe(
            lab, db, experiment, cell, cell.number, SETTINGS.delivery, f"{address}/{cell.address}"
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


def clip_file(lab: Lab, db: Db, experiment: Experiment, cell_address: str, step: int) -> Path:
    of_plan = select(Cell).join(Session).where(Session.plan_id == plans.required(experiment).id)
    if (cell := db.scalar(of_plan.where(Cell.address == cell_address))) is None:
        raise NotFoundError("The plan has no such cell. It may have been made again.")
    return cell_steps.clip_file(lab, db, experiment, cell, step, SETTINGS.delivery)
