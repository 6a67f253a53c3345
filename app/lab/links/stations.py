"""A station's way through its runs."""

import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import exists, func, select
from sqlalchemy.orm import joinedload

from app.db.base import now
from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.link_models import Station
from app.db.models import AssignedCell, Cell, Experiment, Presentation, Run, Slot, Vote
from app.errors import InputError, NotFoundError, NotSignedInError, StateError
from app.lab.auth.tokens import Bearer
from app.lab.core import serialization
from app.lab.experiments import experiments
from app.lab.links import admission, assignments, subsets
from app.lab.links.welcome_records import next_step
from app.lab.votes import counting, vote_log
from app.protocol.links.messages import ShowingReport, Stage
from app.protocol.playback import PresentationStatus
from app.protocol.scales import Score
from app.protocol.wording import Wording, Words, words_for

# A code spells no word, and no spreadsheet takes it for a number.
_CODE_LETTERS = "BCDFGHJKLMNPQRSTVWXZ"
MOST_SHOWINGS = 50
"""So many attempts at a cell or a version are stored, and then only the first that is whole."""


def new_code(length: int) -> str:
    return "".join(secrets.choice(_CODE_LETTERS) for _ in range(length))


def of_caller(db: Db, caller: Bearer) -> Station:
    if station := db.scalar(select(Station).filter_by(viewer_id=caller.viewer_id)):
        return station
    raise NotSignedInError("This test has been deleted.")


def runs_of(db: Db, caller: Bearer) -> Sequence[Run]:
    own = select(Run).filter_by(group_id=caller.group_id).options(joinedload(Run.session))
    return db.scalars(own.order_by(Run.id)).all()


def words_of(experiment: Experiment, runs: Sequence[Run]) -> Words:
    """Return the wording that a viewer began with, which is what their runs record."""
    if not runs:
        return experiments.words_of(experiment)
    return words_for(experiment.method, serialization.load(Wording, runs[0].wording or {}))


def own_cell(db: Db, caller: Bearer, run_id: int, number: int) -> Cell:
    """Return a cell by its number in one of the caller's own runs."""
    own = (
        select(Cell)
        .join(AssignedCell)
        .join(Run, Run.id == AssignedCell.run_id)
        .where(Run.group_id == caller.group_id, Run.id == run_id, AssignedCell.number == number)
    )
    if (cell := db.scalar(own)) is None:
        raise NotFoundError("That cell is not part of a session of yours.")
    return cell


def scores_in(db: Db, run: Run) -> dict[tuple[int, int], Score | None]:
    """Return the viewer's present votes on what they have seen, by cell and slot."""
    votes = counting.current_scores(vote_log.of_run(db, run.id))
    return {(vote.cell_number, vote.position): vote.score for vote in votes if vote.shown}


def cells_to_do(db: Db, run: Run, most: int | None = None) -> Sequence[AssignedCell]:
    """Return the run's first cells that have not been seen whole, or lack a vote."""
    voted = select(Vote.slot_id).where(Vote.run_id == run.id, ~Vote.late)
    seen = exists().where(
        Presentation.run_id == run.id,
        Presentation.cell_id == Slot.cell_id,
        func.coalesce(Presentation.position, Slot.position) == Slot.position,
        Presentation.state == PresentationStatus.ENDED,
    )
    lacking = exists().where(Slot.cell_id == AssignedCell.cell_id, Slot.id.not_in(voted) | ~seen)
    to_do = select(AssignedCell).where(AssignedCell.run_id == run.id, lacking)
    return db.scalars(to_do.order_by(AssignedCell.number).limit(most)).all()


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
    return not any(cells_to_do(db, run, 1) for run in _open_runs(db, caller)[:1])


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
        if cells_to_do(db, run, 1):
            return
        run.state, run.closed_at = RunStatus.CLOSED, now()
    subsets.move(db, station, Stage.FINISHED)
    station.finished_at = now()
    station.completion_code = new_code(10)


def report_showing(db: Db, caller: Bearer, report: ShowingReport) -> None:
    """Store an attempt at a cell, unless it is stored already or can no longer matter."""
    cell, run = own_cell(db, caller, report.run, report.cell), db.get_one(Run, report.run)
    at_will = run.site.experiment.method.viewed_at_will
    if report.slot not in (range(len(cell.slots)) if at_will else [None]):
        raise InputError("A showing names a slot of a cell that is viewed at will, and no other.")
    of_cell = select(Presentation.key, Presentation.state).filter_by(
        run_id=run.id, cell_id=cell.id, position=report.slot
    )
    earlier = dict(db.execute(of_cell).all())
    is_first_whole = report.seen_whole and PresentationStatus.ENDED not in earlier.values()
    takes_more = run.state != RunStatus.CLOSED and len(earlier) < MOST_SHOWINGS
    if report.key in earlier or not (is_first_whole or takes_more):
        return
    if (station := of_caller(db, caller)).kit_code:
        raise StateError("You have chosen a kit, so your votes come back by its numbers.")
    station.active_at = now()
    started_at, ended_at = _times_of(report, not_before=run.started_at)
    db.add(
        Presentation(
            run_id=run.id,
            cell=cell,
            key=report.key,
            position=report.slot,
            state=PresentationStatus.ENDED if report.seen_whole else PresentationStatus.INTERRUPTED,
            cues_passed=len(cell.slots) + 1 if report.seen_whole else 0,
            started_at=started_at,
            ended_at=ended_at,
            evidence=report.evidence.model_dump(mode="json"),
        )
    )


def _times_of(report: ShowingReport, not_before: datetime) -> tuple[datetime, datetime]:
    """Return when a showing began and ended, on the server's clock."""
    ended_ms = report.ended_ms_ago or 0
    played_ms = report.evidence.played_ms + report.evidence.stalled_ms
    began_ms = max(report.began_ms_ago or ended_ms + played_ms, ended_ms)
    arrival = now()
    began, ended = (arrival - timedelta(milliseconds=ago) for ago in (began_ms, ended_ms))
    return max(began, not_before), max(ended, not_before)
