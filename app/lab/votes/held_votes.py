"""The votes that count only if the operator says so, and what is known for deciding on them.

They arrived after their run was closed, or were tapped without a connection while their cell was
not the one to vote on. An unfiled one names a session that its group had not been shown.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from functools import cache, cached_property

from sqlalchemy import select

from app.db.engine import Db
from app.db.enums import VoteOrigin
from app.db.models import Run, Site, Viewer
from app.db.vote_models import UnfiledVote
from app.lab.runs import runs, transitions
from app.lab.votes import chronology, counting, vote_log
from app.lab.votes.chronology import Chronology, Fit, Turn
from app.lab.votes.counting import LoggedVote
from app.protocol.planner import SessionKind, session_title


class Decision(StrEnum):
    ACCEPTED = "accepted"
    DECLINED = "declined"
    MOVED = "moved"


@dataclass(frozen=True)
class Place:
    """A run's cell on which a held vote could count, and what that would do."""

    run: Run
    cell: int
    slot_id: int
    standing: LoggedVote | None
    """The viewer's other vote that counts there, or would count without this one."""
    wins: bool
    """It is false if a later tap or a paper sheet overrules this vote."""

    @property
    def replaces(self) -> bool:
        return self.wins and self.standing is not None


@dataclass(frozen=True)
class HeldVote:
    row: LoggedVote | UnfiledVote
    viewer: Viewer
    session: int
    decision: Decision | None
    named: Place | None
    """Where accepting puts it. An unfiled vote has no such place."""
    fit: Fit
    playing: Run | None
    playing_cell: int | None
    """These were up for voting when it was tapped."""
    offer: Place | None
    """Where it can be moved to: the cell that was up for voting, if that is another."""

    @property
    def is_unfiled(self) -> bool:
        return self.named is None

    @property
    def is_late(self) -> bool:
        return isinstance(self.row, LoggedVote) and self.row.late


@dataclass(frozen=True)
class Batch:
    """One viewer's held votes that name one run, or one session without a run."""

    votes: list[HeldVote]
    shown_before_arrival: list[Run]
    """The later runs at which votes without a time of tapping may have been aimed."""

    @property
    def viewer(self) -> Viewer:
        return self.votes[0].viewer

    @property
    def title(self) -> str:
        first = self.votes[0]
        if first.named:
            return runs.title(first.named.run)
        kind = SessionKind.TEST if first.session else SessionKind.TRAINING
        return session_title(kind, first.session)

    @property
    def cells(self) -> str:
        return ", ".join(map(str, sorted({vote.row.cell_number for vote in self.votes})))

    @property
    def replaced_count(self) -> int:
        places = (vote.named for vote in self.votes)
        return len({place.slot_id for place in places if place and place.replaces})

    @property
    def is_plain(self) -> bool:
        """Whether accepting can do no harm that is known of."""
        return not (self.replaced_count or self.shown_before_arrival) and all(
            vote.is_late and vote.fit in (Fit.SAME_CELL, Fit.UNKNOWN) for vote in self.votes
        )


def unfiled_of_site(db: Db, site: Site) -> Sequence[UnfiledVote]:
    query = select(UnfiledVote).join(Viewer).where(Viewer.site_id == site.id)
    return db.scalars(query.order_by(UnfiledVote.id)).all()


class HeldVotes:
    """A site's held votes. What deciding would do is worked out only for those asked for."""

    def __init__(self, db: Db, site: Site) -> None:
        self._db, self._site = db, site
        logged = vote_log.held_of_site(db, site.id)
        self._moved = counting.moved_votes(logged)
        self._rows: list[LoggedVote | UnfiledVote] = [vote for vote in logged if not vote.copy_of]
        self._rows += unfiled_of_site(db, site)
        self._log_of = cache(lambda run_id, viewer_id: vote_log.of_run(db, run_id, viewer_id))
        self._groups_of = cache(
            lambda viewer_id, tablet: chronology.groups_of(db.connection(), viewer_id, tablet)
        )

    @property
    def decided_count(self) -> int:
        return sum(self._decision_on(row) is not None for row in self._rows)

    def votes(self, *, decided: bool) -> list[HeldVote]:
        return [
            self._describe(row)
            for row in self._rows
            if (self._decision_on(row) is not None) == decided
        ]

    def batches(self, *, decided: bool) -> list[Batch]:
        return self.in_batches(self.votes(decided=decided))

    def in_batches(self, votes: Iterable[HeldVote]) -> list[Batch]:
        grouped = defaultdict(list)
        for vote in votes:
            grouped[vote.viewer, vote.named and vote.named.run, vote.session].append(vote)
        for batch in grouped.values():
            # A tablet that comes back sends its newest votes first.
            batch.sort(key=lambda vote: (vote.row.tablet, vote.row.sequence))
        return [Batch(batch, self._shown_before_arrival(batch)) for batch in grouped.values()]

    @cached_property
    def _chronology(self) -> Chronology:
        return chronology.of_site(self._db.connection(), self._site.id)

    def _shown_before_arrival(self, batch: Sequence[HeldVote]) -> list[Run]:
        arrivals: list[datetime] = [
            vote.row.received_at for vote in batch if vote.fit == Fit.UNKNOWN
        ]
        if not arrivals or (named := batch[0].named) is None:
            return []
        return [
            self._db.get_one(Run, run.id)
            for run in self._chronology.runs.values()
            if run.id > named.run.id and run.started_at < max(arrivals)
        ]

    def _decision_on(self, row: LoggedVote | UnfiledVote) -> Decision | None:
        if (row.viewer_id, row.key) in self._moved:
            return Decision.MOVED
        if isinstance(row, UnfiledVote):
            return Decision.DECLINED if row.decided else None
        if row.accepted is None:
            return None
        return Decision.ACCEPTED if row.accepted else Decision.DECLINED

    def _describe(self, row: LoggedVote | UnfiledVote) -> HeldVote:
        if isinstance(row, LoggedVote):
            named = self._place(row, row.run_id, row.cell_number)
            run_id, session = row.run_id, named.run.session.number
        else:
            named, run_id, session = None, None, row.session_number
        fit = self._chronology.fit(row.tapped_at, run_id, row.cell_number)
        turn = self._chronology.at(row.tapped_at)
        return HeldVote(
            row,
            self._db.get_one(Viewer, row.viewer_id),
            session,
            self._decision_on(row),
            named,
            fit,
            self._db.get_one(Run, turn.run.id) if turn else None,
            turn.cell if turn else None,
            self._offer(row, turn) if turn and fit != Fit.SAME_CELL else None,
        )

    def _offer(self, row: LoggedVote | UnfiledVote, turn: Turn) -> Place | None:
        if (
            row.tapped_at
            and turn.cell
            and turn.run.group_id in self._groups_of(row.viewer_id, row.tablet)
            and turn.was_meant_by(row.tapped_at, row.cell_number, row.position)
        ):
            return self._place(row, turn.run.id, turn.cell)
        return None

    def _place(self, row: LoggedVote | UnfiledVote, run_id: int, cell_number: int) -> Place:
        """Try the vote on a cell, by the rules of counting."""
        run = self._db.get_one(Run, run_id)
        cell = transitions.cell_numbered(run, cell_number)
        slot_id, log = cell.slots[row.position].id, self._log_of(run_id, row.viewer_id)
        others = [
            vote
            for vote in log
            if vote.slot_id == slot_id and row.key not in (vote.key, vote.copy_of)
        ]
        own = [vote for vote in log if vote.key == row.key and vote.slot_id == slot_id]
        trial = (
            own[0]._replace(accepted=True)
            if own
            else LoggedVote(
                id=max((vote.id for vote in log), default=0) + 1,
                run_id=run_id,
                viewer_id=row.viewer_id,
                slot_id=slot_id,
                cell_number=cell_number,
                role=cell.role,
                position=row.position,
                score=row.score,
                origin=VoteOrigin.TABLET,
                tablet=row.tablet,
                sequence=row.sequence,
                received_at=row.received_at,
                late=arrived_after_close(row, run),
                accepted=True,
                shown=True,
                doubtful=True,
                tapped_at=row.tapped_at,
            )
        )
        standing = next(iter(counting.current_scores(others)), None)
        wins = trial in counting.current_scores([*others, trial])
        return Place(run, cell_number, slot_id, standing, wins)


def arrived_after_close(row: LoggedVote | UnfiledVote, run: Run) -> bool:
    return run.closed_at is not None and run.closed_at < row.received_at
