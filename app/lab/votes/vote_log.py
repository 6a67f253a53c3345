"""Reading the append-only log of votes: which row stands for a viewer and a slot."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, exists, select

from app.db.engine import Db
from app.db.enums import VoteOrigin
from app.db.models import Cell, LateDecision, Presentation, Run, Slot, Vote


@dataclass(slots=True)
class LoggedVote:
    id: int
    run_id: int
    viewer_id: int
    slot_id: int
    cell_number: int
    position: int
    score: int | None
    origin: VoteOrigin
    sequence: int
    received_at: datetime
    late: bool
    accepted: bool | None
    """The operator's decision on a late vote; None until there is one."""
    shown: bool
    """False if the viewer stepped ahead to a slot that the run never reached."""
    stands: bool = False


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


def standing(votes: Sequence[LoggedVote]) -> list[LoggedVote]:
    return [vote for vote in votes if vote.stands and vote.score is not None]


def _read(db: Db, *conditions: ColumnElement[bool]) -> list[LoggedVote]:
    """In order of precedence: paper over tablet, a newer tablet over an older, then as tapped."""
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
            Slot.position,
            Vote.score,
            Vote.origin,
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
        .order_by(Vote.origin == VoteOrigin.PAPER, Vote.tablet, Vote.sequence, Vote.id)
    )
    votes = [LoggedVote(*row) for row in db.execute(query).all()]  # type: ignore[call-arg]
    last = {
        (vote.run_id, vote.viewer_id, vote.slot_id): vote
        for vote in votes
        if vote.accepted or not vote.late
    }
    for vote in last.values():
        vote.stands = True
    return votes
