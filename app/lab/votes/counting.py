"""Which votes count. Every rule for that is here, and none needs the database.

A vote goes into the ratings table unless one of the reasons in `LeftOut` applies. The screening of
viewers comes afterwards, in `app.stats`.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from app.db.enums import VoteOrigin
from app.documents.results.results import RawVote
from app.protocol.planner import CellRole
from app.stats.ratings import Judgement, Preference, Rating


class LeftOut(StrEnum):
    """Why a vote does not count. The values are stored in sites' records, and exported."""

    LATE = "arrived after the run was closed"
    CORRECTED = "corrected later"
    STRUCK_OUT = "struck out"
    NOT_SHOWN = "clip not shown"
    TRAINING = "training"
    STABILISATION = "stabilisation"
    FAULTY_PRESENTATION = "faulty presentation"
    SITE_SWITCHED_OUT = "site switched out"


class LoggedVote(NamedTuple):
    """A row of the vote log, with the facts that decide whether it counts."""

    id: int
    run_id: int
    viewer_id: int
    slot_id: int
    cell_number: int
    role: CellRole
    position: int
    score: int | None
    origin: VoteOrigin
    tablet: int
    sequence: int
    received_at: datetime
    late: bool
    accepted: bool | None
    """The operator's decision on a late vote. It is None until there is one."""
    shown: bool
    """It is false if the viewer stepped ahead to a slot that the run never reached."""

    @property
    def awaits_decision(self) -> bool:
        return self.late and self.accepted is None

    @property
    def is_admitted(self) -> bool:
        return not self.late or bool(self.accepted)


def precedence(vote: LoggedVote) -> tuple[bool, int, int, int]:
    """Return a key by which a viewer's later vote on a slot sorts after the earlier one.

    Paper overrules any tablet, and a newer tablet an older one. On one tablet the last tap wins, in
    whatever order the taps arrived.
    """
    return vote.origin == VoteOrigin.PAPER, vote.tablet, vote.sequence, vote.id


def _final_votes(log: Iterable[LoggedVote]) -> list[LoggedVote]:
    by_slot = {
        (vote.run_id, vote.viewer_id, vote.slot_id): vote
        for vote in sorted(log, key=precedence)
        if vote.is_admitted
    }
    return [*by_slot.values()]


def current_scores(log: Iterable[LoggedVote]) -> list[LoggedVote]:
    """Return each viewer's final vote on each slot of each run, unless it was struck out."""
    return [vote for vote in _final_votes(log) if vote.score is not None]


def reasons_left_out(
    log: Sequence[LoggedVote], excluded_cells: Collection[tuple[int, int]]
) -> dict[int, LeftOut]:
    """Return, by the vote's id, the first reason against each vote that does not count.

    `excluded_cells` has a run's id and a cell's number for each cell whose last showing was faulty
    and has been left out by the operator.
    """
    final = {vote.id for vote in _final_votes(log)}

    def reason_against(vote: LoggedVote) -> LeftOut | None:
        if not vote.is_admitted:
            return LeftOut.LATE
        if vote.id not in final:
            return LeftOut.CORRECTED
        if vote.score is None:
            return LeftOut.STRUCK_OUT
        if not vote.shown:
            return LeftOut.NOT_SHOWN
        if vote.role != CellRole.SCORED:
            return LeftOut(vote.role)
        if (vote.run_id, vote.cell_number) in excluded_cells:
            return LeftOut.FAULTY_PRESENTATION
        return None

    return {vote.id: reason for vote in log if (reason := reason_against(vote))}


def judgements(votes: Iterable[RawVote]) -> Iterator[Judgement]:
    """Yield the votes that count, as the analysis takes them."""
    return (
        Preference(stimulus, viewer, score, against) if against else Rating(stimulus, viewer, score)
        for stimulus, viewer, score, against, left_out, _ in votes
        if score is not None and not left_out
    )


def without_sites(votes: Iterable[RawVote], switched_out: Collection[str]) -> list[RawVote]:
    """Mark the votes of these sites as left out. A vote that has a reason already keeps it."""
    return [
        vote._replace(left_out=LeftOut.SITE_SWITCHED_OUT)
        if vote.viewer.site in switched_out and not vote.left_out
        else vote
        for vote in votes
    ]
