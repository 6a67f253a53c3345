"""A station's way through its runs."""

import secrets
from collections.abc import Sequence

from sqlalchemy import select

from app.db.base import now
from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.link_models import Station
from app.db.models import AssignedCell, Cell, Presentation, Run
from app.errors import NotFoundError, StateError
from app.lab.auth.tokens import Bearer
from app.lab.links import assignments, links
from app.lab.votes import counting, vote_log
from app.protocol.links.messages import ShowingReport, Stage
from app.protocol.playback import PresentationStatus
from app.protocol.scales import Score


def of_caller(db: Db, caller: Bearer) -> Station:
    return db.scalars(select(Station).filter_by(viewer_id=caller.viewer_id)).one()


def runs_of(db: Db, caller: Bearer) -> Sequence[Run]:
    return db.scalars(select(Run).filter_by(group_id=caller.group_id).order_by(Run.id)).all()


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


def cells_to_do(db: Db, run: Run) -> list[AssignedCell]:
    scores = scores_in(db, run)
    return [
        assigned
        for assigned in run.assignment
        if any((assigned.number, slot.position) not in scores for slot in assigned.cell.slots)
    ]


def advance(db: Db, caller: Bearer) -> None:
    """Deal the cells, or close a run that has all of its votes. Asking twice does no more."""
    station = of_caller(db, caller)
    station.active_at = now()
    if station.stage == Stage.PREPARING and station.viewer:
        links.require_open(station.link)
        assignments.deal(db, station, station.viewer)
        station.stage = Stage.WATCHING
    elif station.stage == Stage.WATCHING:
        for run in runs_of(db, caller):
            if run.state != RunStatus.CLOSED:
                if cells_to_do(db, run):
                    return
                run.state, run.closed_at = RunStatus.CLOSED, now()
        station.stage, station.finished_at = Stage.FINISHED, now()
        station.completion_code = secrets.token_hex(5).upper()


def report_showing(db: Db, caller: Bearer, report: ShowingReport) -> None:
    cell = own_cell(db, caller, report.run, report.cell)
    if db.scalar(select(Presentation.id).filter_by(run_id=report.run, key=report.key)):
        return
    if db.get_one(Run, report.run).state == RunStatus.CLOSED:
        raise StateError("That session is over.")
    of_caller(db, caller).active_at = now()
    db.add(
        Presentation(
            run_id=report.run,
            cell=cell,
            key=report.key,
            state=PresentationStatus.ENDED if report.seen_whole else PresentationStatus.INTERRUPTED,
            cues_passed=len(cell.slots) + 1 if report.seen_whole else 0,
            started_at=now(),
            ended_at=now(),
            evidence=report.evidence.model_dump(mode="json"),
        )
    )
