"""Taking votes from tablets, and from the stations of viewers by link."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from functools import cached_property
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, Field, StrictFloat, StrictInt, model_validator
from sqlalchemy import Connection, bindparam, case, exists, func, insert, select
from sqlalchemy.orm import aliased

from app.db.access_models import Token
from app.db.base import now
from app.db.enums import RunStatus, TokenRole, VoteOrigin
from app.db.models import (
    AssignedCell,
    Cell,
    Experiment,
    Group,
    LateDecision,
    Plan,
    Run,
    Session,
    Site,
    Slot,
    Vote,
)
from app.db.vote_models import UnfiledVote
from app.lab.auth.tokens import Bearer
from app.lab.votes import chronology
from app.lab.votes.chronology import Chronology, Fit
from app.protocol.methods import Method
from app.protocol.scales import Score, as_score

Number = Annotated[int, Field(ge=0, lt=2**31)]
_CLOCK_ERROR = timedelta(seconds=5)
_NOT_YOURS = "That vote is not part of a run of yours."
MOST_CHANGES = 20
"""So many votes of a viewer by link on one slot are stored."""
_KEY_USED = "Its key was already used for another vote."


class TabletVote(BaseModel):
    """A vote names its own run, cell and slot, so when it arrives makes no difference."""

    key: str = Field(pattern=r"^[\w-]{8,64}$")
    run: Number | None = None
    session: Number | None = None
    """A tablet without a connection names the session, if it has not heard of the run."""
    cell: Number
    slot: Number
    score: Annotated[StrictInt | StrictFloat, AfterValidator(as_score)]
    sequence: int = Field(ge=0, lt=2**53)
    tapped_ms: int | None = Field(default=None, ge=0, lt=2**53)
    """When it was tapped, in milliseconds since 1970 on the server's clock."""
    offline: bool | None = None
    """Whether the viewer had to keep their place by themselves. Older tablets do not say."""

    @model_validator(mode="after")
    def _require_a_place(self) -> Self:
        if self.run is None and self.session is None:
            raise ValueError("a vote names its run or its session")
        return self

    @cached_property
    def tapped_at(self) -> datetime | None:
        """A time that is still to come is from a clock that was changed, and says nothing."""
        arrival = now()
        if self.tapped_ms is None or self.tapped_ms > 1000 * (arrival + _CLOCK_ERROR).timestamp():
            return None
        return min(datetime.fromtimestamp(self.tapped_ms / 1000, UTC), arrival)


class ReceiptStatus(StrEnum):
    SAVED = "saved"
    LATE = "late"
    """It is stored, and counts only if the operator accepts it."""
    REFUSED = "refused"


class Receipt(BaseModel):
    key: str
    status: ReceiptStatus
    reason: str = ""
    run: int | None = None
    """The run on which the vote was filed."""


class _RefusedError(Exception):
    """A vote cannot be stored, now or later."""


_LATER_RUN = aliased(Run)
_CELL_IN_RUN = case(
    (
        exists().where(AssignedCell.run_id == Run.id).correlate(Run),
        select(AssignedCell.cell_id)
        .where(AssignedCell.run_id == Run.id, AssignedCell.number == bindparam("cell"))
        .correlate(Run)
        .scalar_subquery(),
    ),
    else_=select(Cell.id)
    .where(Cell.session_id == Run.session_id, Cell.number == bindparam("cell"))
    .correlate(Run)
    .scalar_subquery(),
)
# This is built once and run without the ORM, as a whole panel votes within the same second.
_SLOT_AND_EARLIER_VOTE = (
    select(
        Slot.id,
        Run.state,
        exists().where(
            _LATER_RUN.site_id == Run.site_id, _LATER_RUN.id > Run.id, ~_LATER_RUN.shown_elsewhere
        ),
        Experiment.method,
        Vote.id,
        Vote.run_id,
        Vote.slot_id,
        Vote.score,
        Vote.late | Vote.doubtful,
    )
    .select_from(Run)
    .join(Site, Site.id == Run.site_id)
    .join(Experiment, Experiment.id == Site.experiment_id)
    .join(Slot, Slot.cell_id == _CELL_IN_RUN)
    .outerjoin(Vote, (Vote.viewer_id == bindparam("viewer")) & (Vote.key == bindparam("key")))
    .where(
        Run.id == bindparam("run"),
        # A viewer who is brought back into a later group may still hold votes of the earlier one.
        exists().where(
            Token.viewer_id == bindparam("viewer"),
            Token.id <= bindparam("tablet"),
            Token.group_id == Run.group_id,
        ),
        Slot.position == bindparam("slot"),
    )
)
_APPEND = insert(Vote)
# The slot is no condition, or the database might search the votes of all viewers on it.
_VOTES_ON_SLOT = select(func.count().filter(Vote.slot_id == bindparam("slot_id"))).where(
    Vote.run_id == bindparam("run_id")
)


def record(connection: Connection, tablet: Bearer, votes: Sequence[TabletVote]) -> list[Receipt]:
    """Append votes. The receipts hold once this is committed. A refused vote holds up no other."""
    return [*map(_Sender(connection, tablet).record, votes)]


def _require_on_scale(method: Method, score: Score) -> None:
    if not method.scale.holds(score):
        raise _RefusedError(f"A score is {method.scale.extent}.")


class _Sender:
    """One tablet, while its votes are stored."""

    def __init__(self, connection: Connection, tablet: Bearer) -> None:
        self._connection, self._tablet = connection, tablet

    def record(self, vote: TabletVote) -> Receipt:
        try:
            if self._tablet.role == TokenRole.STATION:
                # A station always knows its run, and has no room whose clock could place a vote.
                return self._append(vote, vote.run or 0, doubtful=False)
            if vote.run is not None and not vote.offline:
                return self._append(vote, vote.run, doubtful=False)
            return self._record_offline(vote)
        except _RefusedError as refusal:
            return Receipt(key=vote.key, status=ReceiptStatus.REFUSED, reason=str(refusal))

    @cached_property
    def _chronology(self) -> Chronology:
        return chronology.of_site(self._connection, self._tablet.site_id)

    @cached_property
    def _groups(self) -> set[int | None]:
        return chronology.groups_of(self._connection, self._tablet.viewer_id, self._tablet.id)

    def _record_offline(self, vote: TabletVote) -> Receipt:
        # A vote that is sent again stays where it is, whatever has been shown since.
        same = {"viewer_id": self._tablet.viewer_id, "key": vote.key}
        if filed_on := self._connection.scalar(select(Vote.run_id).filter_by(**same)):
            return self._append(vote, filed_on, doubtful=False)
        place = UnfiledVote.session_number, UnfiledVote.cell_number, UnfiledVote.position
        unfiled = select(*place, UnfiledVote.score).filter_by(**same)
        if earlier := self._connection.execute(unfiled).first():
            if tuple(earlier) != (vote.session, vote.cell, vote.slot, vote.score):
                raise _RefusedError(_KEY_USED)
        elif (run_id := self._run_for(vote)) is not None:
            fit = self._chronology.fit(vote.tapped_at, run_id, vote.cell)
            return self._append(vote, run_id, doubtful=fit != Fit.SAME_CELL)
        else:
            self._keep_unfiled(vote)
        return Receipt(key=vote.key, status=ReceiptStatus.LATE)

    def _run_for(self, vote: TabletVote) -> int | None:
        """Return the run that an offline vote most likely belongs to.

        A viewer tells sessions apart, but not two runs of one session. So the time chooses there.
        """
        runs = {
            run.id: run for run in self._chronology.runs.values() if run.group_id in self._groups
        }
        if vote.run is not None and vote.run not in runs:
            raise _RefusedError(_NOT_YOURS)
        session = vote.session if vote.run is None else runs[vote.run].session
        of_session = [run for run in runs.values() if run.session == session]
        if (turn := self._chronology.at(vote.tapped_at)) and turn.run in of_session:
            return turn.run.id
        if vote.run is not None or not of_session:
            return vote.run
        begun = [run for run in of_session if run.started_at <= (vote.tapped_at or now())]
        return (begun[-1] if begun else of_session[0]).id

    def _facts_of(self, vote: TabletVote) -> dict[str, object]:
        return {
            "viewer_id": self._tablet.viewer_id,
            "tablet": self._tablet.id,
            "key": vote.key,
            "score": vote.score,
            "sequence": vote.sequence,
            "tapped_at": vote.tapped_at,
        }

    def _append(self, vote: TabletVote, run_id: int, *, doubtful: bool) -> Receipt:
        sender = {"viewer": self._tablet.viewer_id, "tablet": self._tablet.id, "key": vote.key}
        place = {"run": run_id, "cell": vote.cell, "slot": vote.slot}
        row = self._connection.execute(_SLOT_AND_EARLIER_VOTE, sender | place).first()
        if row is None:
            raise _RefusedError(_NOT_YOURS)
        slot_id, run_state, has_successor, method, earlier_id, *earlier, is_held = row
        _require_on_scale(method, vote.score)
        placement = {"run_id": run_id, "slot_id": slot_id, "origin": VoteOrigin.TABLET}
        if earlier_id is None and self._tablet.role == TokenRole.STATION:
            is_held = self._append_of_station(self._facts_of(vote) | placement, run_state)
        elif earlier_id is None:
            late = run_state == RunStatus.CLOSED
            # In a run that was reopened, an older tablet may bring the taps of the runs between.
            doubtful = doubtful or (has_successor and vote.offline is None and not late)
            self._connection.execute(
                _APPEND, self._facts_of(vote) | placement | {"late": late, "doubtful": doubtful}
            )
            is_held = late or doubtful
        elif earlier != [run_id, slot_id, vote.score]:
            raise _RefusedError(_KEY_USED)
        status = ReceiptStatus.LATE if is_held else ReceiptStatus.SAVED
        return Receipt(key=vote.key, status=status, run=run_id)

    def _append_of_station(self, row: dict[str, object], run_state: RunStatus) -> bool:
        """Store a vote, and tell whether it is late. No operator is there to decide on it.

        In a closed run, the first vote on a slot counts. A change is kept, and is declined.
        """
        earlier = self._connection.execute(_VOTES_ON_SLOT, row).scalar_one()
        if earlier >= MOST_CHANGES:
            raise _RefusedError(f"A vote can be given {MOST_CHANGES} times at most.")
        late = bool(earlier) and run_state == RunStatus.CLOSED
        self._connection.execute(_APPEND, row | {"late": late, "tapped_at": None})
        if late:
            stored = select(Vote.id).filter_by(viewer_id=row["viewer_id"], key=row["key"])
            decision = {"vote_id": self._connection.scalar(stored), "accepted": False}
            self._connection.execute(insert(LateDecision), decision)
        return late

    def _keep_unfiled(self, vote: TabletVote) -> None:
        """Keep a vote on a session that has no run, if the plan has such a slot."""
        method = self._connection.scalar(
            select(Experiment.method)
            .select_from(Group)
            .join(Site)
            .join(Experiment)
            .join(Plan)
            .join(Session, (Session.plan_id == Plan.id) & (Session.order == Group.order))
            .join(Cell)
            .join(Slot)
            .where(
                Group.id == self._tablet.group_id,
                Session.number == vote.session,
                Cell.number == vote.cell,
                Slot.position == vote.slot,
            )
        )
        if method is None:
            raise _RefusedError("That vote is not part of a session of yours.")
        _require_on_scale(method, vote.score)
        place = {"session_number": vote.session, "cell_number": vote.cell, "position": vote.slot}
        self._connection.execute(insert(UnfiledVote), self._facts_of(vote) | place)
