"""Reading the append-only log of votes. `counting` decides which of them count."""

from sqlalchemy import ColumnElement, exists, select

from app.db.engine import Db
from app.db.models import Cell, LateDecision, Presentation, Run, Slot, Vote
from app.lab.votes.counting import LoggedVote


def _at_site(site_id: int) -> ColumnElement[bool]:
    return Vote.run_id.in_(select(Run.id).filter_by(site_id=site_id))


def of_site(db: Db, site_id: int) -> list[LoggedVote]:
    return _read(db, _at_site(site_id))


def late_of_site(db: Db, site_id: int) -> list[LoggedVote]:
    return _read(db, _at_site(site_id), Vote.late.is_(True))


def of_run(db: Db, run_id: int, viewer_id: int | None = None) -> list[LoggedVote]:
    return _read(
        db, Vote.run_id == run_id, *([] if viewer_id is None else [Vote.viewer_id == viewer_id])
    )


def of_cell(db: Db, run_id: int, cell_id: int) -> list[LoggedVote]:
    return _read(db, Vote.run_id == run_id, Cell.id == cell_id)


def _read(db: Db, *conditions: ColumnElement[bool]) -> list[LoggedVote]:
    reached = exists().where(
        Presentation.run_id == Vote.run_id,
        Presentation.cell_id == Cell.id,
        Presentation.cues_passed > Slot.position,
    )
    query = (
        select(
            Vote.id,
            Vote.run_id,
            Vote.viewer_id,
            Vote.slot_id,
            Cell.number,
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
        )
        .select_from(Vote)
        .join(Slot)
        .join(Cell)
        .outerjoin(LateDecision)
        .where(*conditions)
        .order_by(Vote.id)
    )
    return [*map(LoggedVote._make, db.execute(query).all())]
