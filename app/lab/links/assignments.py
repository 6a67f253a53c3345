"""Deal a station its cells, and store them as its runs."""

from sqlalchemy import func, insert, select

from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.link_models import Station
from app.db.models import AssignedCell, Cell, Run, Session, Viewer
from app.lab.planning import plans
from app.protocol.links import dealing
from app.protocol.links.dealing import CellPlace


def deal(db: Db, station: Station, viewer: Viewer) -> None:
    experiment = station.link.site.experiment
    in_plan = select(Session.number, Cell.number, Session.id, Cell.id).join(Cell)
    rows = db.execute(
        in_plan.where(Session.plan_id == plans.required(experiment).id, Session.order == 1)
    ).all()
    session_ids = {session: session_id for session, _, session_id, _ in rows}
    cell_ids = {CellPlace(session, cell): cell_id for session, cell, _, cell_id in rows}
    last = db.scalar(select(func.max(Run.number)).filter_by(site_id=viewer.site_id)) or 0
    assignment = dealing.whole_plan(plans.planned_sessions(db, experiment, order=1))
    for number, session in enumerate(assignment, last + 1):
        run = Run(
            site_id=viewer.site_id,
            session_id=session_ids[session.stands_for],
            group_id=viewer.group_id,
            number=number,
            wording=experiment.wording,
            state=RunStatus.ASSIGNED,
            queue=[],
        )
        db.add(run)
        db.flush()
        cells = [
            {"run_id": run.id, "number": position, "cell_id": cell_ids[place]}
            for position, place in enumerate(session.cells, 1)
        ]
        db.execute(insert(AssignedCell), cells)
