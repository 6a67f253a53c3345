"""Which cell was up for voting in a room at any moment, against which a tap's time is held."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from app.db.access_models import Token
from app.db.models import Cell, Presentation, Run, Session

# This allows for the network's delay in a tablet's clock, and for a tap as the next clip begins.
_TOLERANCE = timedelta(seconds=3)
# A tap that comes longer after a cell's end may be meant for any cell of the run.
_AFTERTHOUGHT = timedelta(seconds=30)


class Fit(StrEnum):
    """How the place that a vote names compares with what was up for voting when it was tapped."""

    SAME_CELL = "same cell"
    OTHER_CELL = "other cell"
    OTHER_RUN = "other run"
    NO_RUN = "no run"
    UNKNOWN = "unknown"


class RunSpan(NamedTuple):
    id: int
    group_id: int
    session: int
    started_at: datetime
    closed_at: datetime | None


class Turn(NamedTuple):
    """A cell is up for voting from when its first slot opens until the next turn."""

    at: datetime
    run: RunSpan
    cell: int | None = None
    """It is None at the start of a run."""
    cues_passed: int = 0
    ended_at: datetime | None = None

    def was_meant_by(self, tapped_at: datetime, cell: int, position: int) -> bool:
        """Tell whether a tap during this turn, which names `cell`, can be taken as a vote on it."""
        if position >= self.cues_passed:
            return False
        is_over = self.ended_at is not None and tapped_at > self.ended_at + _AFTERTHOUGHT
        return cell == self.cell or (tapped_at > self.at + _TOLERANCE and not is_over)


class Chronology:
    def __init__(self, runs: Iterable[RunSpan], turns: Iterable[Turn]) -> None:
        self.runs = {run.id: run for run in runs}
        starts = (Turn(run.started_at, run) for run in self.runs.values())
        self._turns = sorted([*starts, *turns], key=lambda turn: turn.at)

    def _turns_begun(self, moment: datetime) -> int:
        return bisect_right(self._turns, moment, key=lambda turn: turn.at)

    def at(self, moment: datetime | None) -> Turn | None:
        """Return the turn of that moment, or None if no run was under way."""
        if moment is None or not (begun := self._turns_begun(moment)):
            return None
        turn = self._turns[begun - 1]
        return None if turn.run.closed_at and turn.run.closed_at < moment else turn

    def fit(self, tapped_at: datetime | None, run_id: int | None, cell: int) -> Fit:
        if tapped_at is None:
            return Fit.UNKNOWN
        if (turn := self.at(tapped_at)) is None:
            return Fit.NO_RUN
        if turn.run.id != run_id:
            return Fit.OTHER_RUN
        first = max(self._turns_begun(tapped_at - _TOLERANCE) - 1, 0)
        near = self._turns[first : self._turns_begun(tapped_at + _TOLERANCE)]
        is_near = any((turn.run.id, turn.cell) == (run_id, cell) for turn in near)
        return Fit.SAME_CELL if is_near else Fit.OTHER_CELL


def of_site(connection: Connection, site_id: int | None) -> Chronology:
    in_room = (Run.site_id == site_id) & ~Run.shown_elsewhere
    spans = select(Run.id, Run.group_id, Session.number, Run.started_at, Run.closed_at)
    runs = {
        row.id: RunSpan._make(row)
        for row in connection.execute(spans.join(Session).where(in_room).order_by(Run.id))
    }
    opened_at = func.coalesce(Presentation.opened_at, Presentation.started_at)
    presentations = (
        select(opened_at, Run.id, Cell.number, Presentation.cues_passed, Presentation.ended_at)
        .select_from(Presentation)
        .join(Run)
        .join(Cell, Cell.id == Presentation.cell_id)
        .where(in_room, Presentation.cues_passed > 0, opened_at.is_not(None))
        .order_by(Presentation.id)
    )
    turns = [
        Turn(at, runs[run_id], cell, cues_passed, ended_at)
        for at, run_id, cell, cues_passed, ended_at in connection.execute(presentations)
    ]
    return Chronology(runs.values(), turns)


def groups_of(connection: Connection, viewer_id: int | None, tablet_id: int) -> set[int | None]:
    """Return the groups that a viewer had sat in by the time when they got this tablet."""
    query = select(Token.group_id).where(Token.viewer_id == viewer_id, Token.id <= tablet_id)
    return set(connection.scalars(query))
