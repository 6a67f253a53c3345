"""What a tablet is told, and the votes that it sends."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import select

from app.db.access_models import Token
from app.db.engine import Db
from app.db.models import Cell, Experiment, Run, Slot, Vote
from app.lab import runs, viewers, vote_log
from app.protocol.methods import method_named
from app.protocol.planner import session_title


class TabletVote(BaseModel):
    """It names its own run, cell and slot, so that when it arrives makes no difference."""

    key: str = Field(pattern=r"^[\w-]{8,64}$")
    run: int = Field(ge=0, lt=2**31)
    cell: int = Field(ge=0, lt=2**31)
    slot: int = Field(ge=0, lt=2**31)
    score: int = Field(strict=True)
    sequence: int = Field(ge=0, lt=2**53)


class Receipt(BaseModel):
    key: str
    status: Literal["saved", "late", "refused"]
    reason: str = ""


class OwnVote(BaseModel):
    cell: int
    slot: int
    score: int
    sequence: int


class RunOnTablet(BaseModel):
    """Nothing here names a source or a condition, or tells stabilisation from scored cells."""

    id: int
    title: str
    state: str
    cells: int
    opened: dict[int, int]
    """By cell number, how many of its slots have been shown."""
    cell: int
    """The one to vote on now, which changes at the next cell's first slot; 0 before the first."""
    presentation: int
    calling: bool
    votes: list[OwnVote]


class TabletState(BaseModel):
    revision: int
    current: bool
    more_to_come: bool = True
    run: RunOnTablet | None = None


def state(db: Db, tablet: Token, experiment: Experiment) -> TabletState:
    told = TabletState(revision=experiment.revision, current=viewers.is_current(db, tablet))
    run = runs.latest(db, tablet.group_id) if told.current else None
    if run is None:
        return told
    slots = len(method_named(experiment.method).slots)
    reached = [each for each in run.presentations if each.cues_passed]
    opened: dict[int, int] = {}
    for each in reached:
        opened[each.cell.number] = max(
            opened.get(each.cell.number, 0), min(each.cues_passed, slots)
        )
    own = vote_log.of_run(db, run.id, tablet.viewer_id)
    told.more_to_come = run.state != "closed" or runs.next_session(db, experiment) is not None
    told.run = RunOnTablet(
        id=run.id,
        title=session_title(run.session.kind, run.session.number),
        state=run.state,
        cells=len(run.session.cells),
        opened=opened,
        cell=reached[-1].cell.number if reached else 0,
        presentation=reached[-1].id if reached else 0,
        calling=bool(reached) and reached[-1].cues_passed > slots,
        votes=[
            OwnVote(
                cell=vote.cell_number, slot=vote.position, score=vote.score, sequence=vote.sequence
            )
            for vote in own
            if vote.stands and vote.score is not None
        ],
    )
    return told


def record(db: Db, tablet: Token, votes: Sequence[TabletVote]) -> list[Receipt]:
    """Append votes to the log. One that is refused does not hold up the others."""
    return [_record(db, tablet, vote) for vote in votes]


def _record(db: Db, tablet: Token, vote: TabletVote) -> Receipt:
    def refused(reason: str) -> Receipt:
        return Receipt(key=vote.key, status="refused", reason=reason)

    found = db.execute(
        select(Slot.id, Run.state, Experiment.method)
        .join(Cell, Cell.id == Slot.cell_id)
        .join(Run, Run.session_id == Cell.session_id)
        .join(Experiment, Experiment.id == Run.experiment_id)
        .where(
            Run.id == vote.run,
            Run.group_id == tablet.group_id,
            Cell.number == vote.cell,
            Slot.position == vote.slot,
        )
    ).first()
    if found is None:
        return refused("That vote is not part of a run of yours.")
    slot_id, run_state, method = found
    scale = method_named(method).scale
    if not scale.lowest <= vote.score <= scale.highest:
        return refused(f"A score is from {scale.lowest} to {scale.highest}.")
    row = db.scalar(select(Vote).filter_by(viewer_id=tablet.viewer_id, key=vote.key))
    if row is None:
        row = Vote(
            run_id=vote.run,
            viewer_id=tablet.viewer_id,
            slot_id=slot_id,
            score=vote.score,
            key=vote.key,
            origin="tablet",
            tablet=tablet.id,
            sequence=vote.sequence,
            late=run_state == "closed",
        )
        db.add(row)
    elif (row.run_id, row.slot_id, row.score) != (vote.run, slot_id, vote.score):
        return refused("Its key was already used for another vote.")
    return Receipt(key=vote.key, status="late" if row.late else "saved")
