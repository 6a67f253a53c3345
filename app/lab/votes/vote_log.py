"""Reading the append-only log of votes. `counting` decides which of them count."""

from sqlalchemy import ColumnElement, case, exists, func, select

from app.db.engine import Db
from app.db.models import AssignedCell, Cell, LateDecision, Presentation, Run, Slot, Vote
from app.db.vote_models import Absence
from app.lab.votes.counting import LoggedVote


def _at_site(site_id: int) -> ColumnElement[bool]:
    return Vote.run_id.in_(select(Run.id).filter_by(site_id=site_id))


def of_site(db: Db, site_id: int) -> list[LoggedVote]:
    return _read(db, _at_site(site_id))


def held_of_site(db: Db, site_id: int) -> list[LoggedVote]:
    return _read(db, _at_site(site_id), Vote.late | Vote.doubtful)


def of_run(db: Db, run_id: int, viewer_id: int | None = None) -> list[LoggedVote]:
    return _read(
        db, Vote.run_id == run_id, *([] if viewer_id is None else [Vote.viewer_id == viewer_id])
    )


def of_cell(db: Db, run_id: int, cell_id: int) -> list[LoggedVote]:
    return _read(db, Vote.run_id == run_id, Cell.id == cell_id)


def _read(db: Db, *conditions: ColumnElement[bool]) -> list[LoggedVote]:
    of_slot = (Presentation.run_id == Vote.run_id) & (Presentation.cell_id == Cell.id)
    of_slot &= func.coalesce(Presentation.position, Slot.position) == Slot.position
    reached = exists().where(of_slot, Presentation.cues_passed > Slot.position)
    shown_before_joining = exists().where(of_slot, Presentation.id <= Absence.last_missed)
    seen_before_voting = exists().where(
        of_slot,
        Presentation.id > Absence.last_missed,
        Presentation.cues_passed > Slot.position,
        Presentation.started_at <= func.coalesce(Vote.tapped_at, Vote.received_at),
    )
    missed = case(
        (Absence.overruled.is_(False), shown_before_joining & ~seen_before_voting), else_=False
    )
    query = (
        select(
            Vote.id,
            Vote.run_id,
            Vote.viewer_id,
            Vote.slot_id,
            func.coalesce(AssignedCell.number, Cell.number),
            Cell.role,
            Slot.position,
            Vote.score,
            Vote.origin,
            Vote.tablet,
            Vote.sequence,
            Vote.received_at,
            Vote.late,
            LateDecision.accepted,
            reached,
            missed,
            Vote.doubtful,
            Vote.key,
            Vote.copy_of,
            Vote.tapped_at,
        )
        .select_from(Vote)
        .join(Slot)
        .join(Cell)
        .outerjoin(
            AssignedCell, (AssignedCell.cell_id == Cell.id) & (AssignedCell.run_id == Vote.run_id)
        )
        .outerjoin(LateDecision, LateDecision.vote_id == Vote.id)
        .outerjoin(Absence, (Absence.viewer_id == Vote.viewer_id) & (Absence.run_id == Vote.run_id))
        .where(*conditions)
        .order_by(Vote.id)
    )
    return [*map(LoggedVote._make, db.execute(query).all())]
