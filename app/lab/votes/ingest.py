"""Taking votes from tablets."""

from collections.abc import Sequence
from enum import StrEnum

from pydantic import BaseModel, Field
from sqlalchemy import Connection, bindparam, insert, select

from app.db.enums import RunStatus, VoteOrigin
from app.db.models import Cell, Experiment, Run, Site, Slot, Vote
from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab
from app.protocol.methods import method_named


class TabletVote(BaseModel):
    """A vote names its own run, cell and slot, so when it arrives makes no difference."""

    key: str = Field(pattern=r"^[\w-]{8,64}$")
    run: int = Field(ge=0, lt=2**31)
    cell: int = Field(ge=0, lt=2**31)
    slot: int = Field(ge=0, lt=2**31)
    score: int = Field(strict=True)
    sequence: int = Field(ge=0, lt=2**53)


class ReceiptStatus(StrEnum):
    SAVED = "saved"
    LATE = "late"
    REFUSED = "refused"


class Receipt(BaseModel):
    key: str
    status: ReceiptStatus
    reason: str = ""


Delivery = tuple[Bearer, Sequence[TabletVote]]

# This is built once and run without the ORM, as a whole panel votes within the same second.
_SLOT_AND_EARLIER_VOTE = (
    select(
        Slot.id,
        Run.state,
        Experiment.method,
        Vote.id,
        Vote.run_id,
        Vote.slot_id,
        Vote.score,
        Vote.late,
    )
    .select_from(Run)
    .join(Site, Site.id == Run.site_id)
    .join(Experiment, Experiment.id == Site.experiment_id)
    .join(Cell, Cell.session_id == Run.session_id)
    .join(Slot, Slot.cell_id == Cell.id)
    .outerjoin(Vote, (Vote.viewer_id == bindparam("viewer")) & (Vote.key == bindparam("key")))
    .where(
        Run.id == bindparam("run"),
        Run.group_id == bindparam("group"),
        Cell.number == bindparam("cell"),
        Slot.position == bindparam("slot"),
    )
)
_APPEND = insert(Vote)


def record(lab: Lab, deliveries: Sequence[Delivery]) -> list[list[Receipt]]:
    """Append votes in one commit, and only then return. A refused vote holds up no other."""
    with lab.database.write_without_orm() as connection:
        return [
            [_record(connection, tablet, vote) for vote in votes] for tablet, votes in deliveries
        ]


def _record(connection: Connection, tablet: Bearer, vote: TabletVote) -> Receipt:
    def refused(reason: str) -> Receipt:
        return Receipt(key=vote.key, status=ReceiptStatus.REFUSED, reason=reason)

    sender = {"viewer": tablet.viewer_id, "group": tablet.group_id}
    row = connection.execute(_SLOT_AND_EARLIER_VOTE, vote.model_dump() | sender).first()
    if row is None:
        return refused("That vote is not part of a run of yours.")
    slot_id, run_state, method, earlier_id, *earlier, late = row
    scale = method_named(method).scale
    if vote.score not in scale.scores:
        return refused(f"A score is one of {', '.join(map(str, scale.scores))}.")
    if earlier_id is None:
        late = run_state == RunStatus.CLOSED
        placement = {"run_id": vote.run, "slot_id": slot_id, "score": vote.score, "late": late}
        origin = {"origin": VoteOrigin.TABLET, "viewer_id": tablet.viewer_id, "tablet": tablet.id}
        connection.execute(
            _APPEND, placement | origin | {"key": vote.key, "sequence": vote.sequence}
        )
    elif earlier != [vote.run, slot_id, vote.score]:
        return refused("Its key was already used for another vote.")
    return Receipt(key=vote.key, status=ReceiptStatus.LATE if late else ReceiptStatus.SAVED)
