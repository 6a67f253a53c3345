"""What a station is told: its stage, and the cells that it is to play next.

Every viewer asks several times for each cell, so the statements are built once and load no objects.
"""

from typing import NamedTuple

from sqlalchemy import bindparam, func, select

from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.link_models import Link, Station
from app.db.models import AssignedCell, Cell, Experiment, Presentation, Run, Session, Site
from app.errors import NotFoundError, NotSignedInError
from app.lab.auth.tokens import Bearer
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.links import admission, cell_steps, sending, stations
from app.lab.links.cell_steps import PlanBasis
from app.lab.links.welcome_records import BEFORE_CELLS
from app.protocol.links.messages import CellToPlay, Obstacle, RunToPlay, Stage, StationState
from app.protocol.links.settings import LinkSettings
from app.protocol.planner import SessionKind
from app.protocol.playback import PresentationStatus

_SITUATION = (
    select(
        Station.stage,
        Station.completion_code,
        Station.kit_code.is_not(None),
        Link.settings,
        Link.closed_at,
        Experiment.archived_at,
        Link.expires_at,
        *(getattr(Experiment, name) for name in PlanBasis._fields),
    )
    .select_from(Station)
    .join(Link)
    .join(Site)
    .join(Experiment)
    .where(Station.viewer_id == bindparam("viewer"))
)
_CELL_COUNT = select(func.count()).where(AssignedCell.run_id == Run.id).scalar_subquery()
_RUNS = (
    select(Run.id, Run.state, Run.wording, Session.kind, _CELL_COUNT.label("cell_count"))
    .select_from(Run)
    .join(Session)
    .where(Run.group_id == bindparam("group"))
    .order_by(Run.id)
)
_CELL_ADDRESS = select(Cell.address).join(AssignedCell).join(Run).where(stations.IS_OWN_CELL)


class _Situation(NamedTuple):
    """What is read afresh for each request, so that a change holds at once in every process."""

    stage: Stage
    completion_code: str
    has_kit: bool
    settings: LinkSettings
    basis: PlanBasis
    obstacle: Obstacle | None


def _situation(db: Db, caller: Bearer) -> _Situation:
    if (row := db.connection().execute(_SITUATION, {"viewer": caller.viewer_id}).first()) is None:
        raise NotSignedInError(stations.DELETED)
    stage, code, has_kit, settings, closed_at, archived_at, expires_at, *basis = row
    if stage in BEFORE_CELLS:
        obstacle = admission.obstacle_to_carrying_on(db, stations.of_caller(db, caller))
    else:
        obstacle = admission.out_of_time(stage, admission.Ends(closed_at, archived_at, expires_at))
    settings = serialization.load(LinkSettings, settings)
    return _Situation(stage, code or "", has_kit, settings, PlanBasis(*basis), obstacle)


def state(lab: Lab, db: Db, caller: Bearer) -> StationState:
    stage, code, has_kit, settings, basis, obstacle = _situation(db, caller)
    runs = db.connection().execute(_RUNS, {"group": caller.group_id}).all()
    tests = [run.id for run in runs if run.kind == SessionKind.TEST]
    current = None
    run = next((run for run in runs if run.state != RunStatus.CLOSED), None)
    if run and not obstacle:
        words, cells = cell_steps.words_in(basis.method, run.wording), []
        for cell in stations.cells_to_do(db, run.id, 2):
            address = f"/station/{caller.viewer_id}/runs/{run.id}/cells/{cell.number}/clips"
            unseen = cell_steps.describe(
                lab, db, basis, cell.address, cell.number, settings.delivery, address, words
            )
            cells.append(_as_left(db, run.id, cell.id, unseen) if cell.is_begun else unseen)
        current = RunToPlay(
            id=run.id,
            kind=run.kind,
            number=tests.index(run.id) + 1 if run.id in tests else 0,
            cell_count=run.cell_count,
            cells=cells,
        )
    return StationState(
        stage=stage,
        sizing=settings.sizing,
        session_count=len(tests),
        run=current,
        obstacle=obstacle,
        has_kit=has_kit,
        completion_code=code,
        completion_url=settings.completion_url if code else "",
    )


def _as_left(db: Db, run_id: int, cell_id: int, unseen: CellToPlay) -> CellToPlay:
    """Add what the viewer has already seen of a cell, and their votes on it."""
    whole = select(Presentation.position).filter_by(
        run_id=run_id, cell_id=cell_id, state=PresentationStatus.ENDED
    )
    seen, scores = {*db.scalars(whole)}, stations.scores_in(db, db.get_one(Run, run_id))
    return unseen.model_copy(
        update={
            "seen": True,
            "versions": [
                version.model_copy(update={"seen": version.slot in seen})
                for version in unseen.versions
            ],
            "scores": [scores.get((unseen.number, slot)) for slot in range(len(unseen.scores))],
        }
    )


def clip_file(lab: Lab, caller: Bearer, run_id: int, number: int, step: int) -> sending.Sending:
    """Return the file of one clip of one of the caller's own cells."""
    with lab.read() as db:
        situation = _situation(db, caller)
        if situation.obstacle:
            raise NotFoundError("This link is closed, and gives no more clips.")
        place = {"group": caller.group_id, "run": run_id, "number": number}
        if (cell := db.connection().scalar(_CELL_ADDRESS, place)) is None:
            raise NotFoundError(stations.NOT_OWN_CELL)
        delivery = situation.settings.delivery
        return cell_steps.clip_file(lab, db, situation.basis, cell, step, delivery)


def sample_file(lab: Lab, caller: Bearer, number: int) -> sending.Sending:
    """Return one of the samples with which the caller's browser is checked."""
    with lab.read() as db:
        situation = _situation(db, caller)
        return sending.of_sample(db, situation.basis.id, situation.settings.delivery, number)
