"""A station's way through its runs."""

import secrets
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import and_, bindparam, exists, func, select
from sqlalchemy.orm import joinedload

from app.db.base import now
from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.link_models import Station
from app.db.models import AssignedCell, Cell, Experiment, Presentation, Run, Slot, Vote
from app.errors import NotSignedInError
from app.lab.auth.tokens import Bearer
from app.lab.core import serialization
from app.lab.experiments import experiments
from app.lab.links import admission, assignments, subsets
from app.lab.links.welcome_records import next_step
from app.lab.votes import counting, vote_log
from app.protocol.links.messages import Stage
from app.protocol.playback import PresentationStatus
from app.protocol.scales import Score
from app.protocol.wording import Wording, Words, words_for

# A code spells no word, and no spreadsheet takes it for a number.
_CODE_LETTERS = "BCDFGHJKLMNPQRSTVWXZ"
DELETED = "This test has been deleted."
NOT_OWN_CELL = "That cell is not part of a session of yours."
IS_OWN_CELL = and_(
    Run.group_id == bindparam("group"),
    Run.id == bindparam("run"),
    AssignedCell.number == bindparam("number"),
)
"""The SQL condition that finds a cell by its number in one of a viewer's own runs."""

_IS_WHOLE = (Presentation.run_id == bindparam("run")) & (
    Presentation.state == PresentationStatus.ENDED
)
_SLOT_IS_SEEN = exists().where(
    _IS_WHOLE,
    Presentation.cell_id == Slot.cell_id,
    func.coalesce(Presentation.position, Slot.position) == Slot.position,
)
_VOTED_SLOTS = select(Vote.slot_id).where(Vote.run_id == bindparam("run"), ~Vote.late)
# This is built once, because it is asked after every vote.
_TO_DO = (
    select(
        Cell.id,
        Cell.address,
        AssignedCell.number,
        exists().where(_IS_WHOLE, Presentation.cell_id == Cell.id),
    )
    .select_from(Cell)
    .join(AssignedCell)
    .where(
        AssignedCell.run_id == bindparam("run"),
        exists().where(
            Slot.cell_id == AssignedCell.cell_id, Slot.id.not_in(_VOTED_SLOTS) | ~_SLOT_IS_SEEN
        ),
    )
    .order_by(AssignedCell.number)
    .limit(bindparam("most"))
)


class CellToDo(NamedTuple):
    id: int
    address: str
    number: int
    """The one that the viewer knows it by."""
    is_begun: bool
    """Whether it, or any of its versions, has been seen whole."""


def new_code(length: int) -> str:
    return "".join(secrets.choice(_CODE_LETTERS) for _ in range(length))


def of_caller(db: Db, caller: Bearer) -> Station:
    if station := db.scalar(select(Station).filter_by(viewer_id=caller.viewer_id)):
        return station
    raise NotSignedInError(DELETED)


def runs_of(db: Db, caller: Bearer) -> Sequence[Run]:
    own = select(Run).filter_by(group_id=caller.group_id).options(joinedload(Run.session))
    return db.scalars(own.order_by(Run.id)).all()


def words_of(experiment: Experiment, runs: Sequence[Run]) -> Words:
    """Return the wording that a viewer began with, which is what their runs record."""
    if not runs:
        return experiments.words_of(experiment)
    return words_for(experiment.method, serialization.load(Wording, runs[0].wording or {}))


def scores_in(db: Db, run: Run) -> dict[tuple[int, int], Score | None]:
    """Return the viewer's present votes on what they have seen, by cell and slot."""
    votes = counting.current_scores(vote_log.of_run(db, run.id))
    return {(vote.cell_number, vote.position): vote.score for vote in votes if vote.shown}


def cells_to_do(db: Db, run_id: int, most: int) -> list[CellToDo]:
    """Return the run's first cells that have not been seen whole, or lack a vote."""
    return [*map(CellToDo._make, db.execute(_TO_DO, {"run": run_id, "most": most}))]


def _open_runs(db: Db, caller: Bearer) -> list[Run]:
    return [run for run in runs_of(db, caller) if run.state != RunStatus.CLOSED]


def can_advance(db: Db, caller: Bearer) -> bool:
    """Tell whether `advance` would change anything."""
    station = of_caller(db, caller)
    if station.stage == Stage.PREPARING and next_step(station):
        return False
    if station.stage in (Stage.PREPARING, Stage.TAKEN_BACK):
        return admission.obstacle_to_carrying_on(db, station) is None
    if station.stage != Stage.WATCHING:
        return False
    # One who has cast every vote gets their code, even if the link has closed since.
    return not any(cells_to_do(db, run.id, 1) for run in _open_runs(db, caller)[:1])


def advance(db: Db, caller: Bearer) -> None:
    """Deal the cells, or close a run that has all of its votes. Asking twice does no more."""
    if not can_advance(db, caller):
        return
    station = of_caller(db, caller)
    station.active_at = now()
    if station.stage == Stage.PREPARING and station.viewer:
        assignments.deal(db, station, station.viewer)
        return
    if station.stage == Stage.TAKEN_BACK:
        subsets.move(db, station, Stage.WATCHING)
    for run in _open_runs(db, caller):
        if cells_to_do(db, run.id, 1):
            return
        run.state, run.closed_at = RunStatus.CLOSED, now()
    subsets.move(db, station, Stage.FINISHED)
    station.finished_at = now()
    station.completion_code = new_code(10)
