"""Which votes count. No rule for that needs the database.

A vote goes into the ratings table unless one of the reasons in `LeftOut` applies. Those that follow
from the log are found here, and those that follow from decisions on a run in `recounting`. The
screening of viewers comes afterwards, in `app.stats`.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from app.db.enums import VoteOrigin
from app.documents.results.results import RawVote
from app.protocol.planner import CellRole
from app.protocol.scales import Score
from app.stats.labels import StimulusLabels
from app.stats.ratings import Judgement, Preference, Rating


class LeftOut(StrEnum):
    """Why a vote does not count. The values are stored in sites' records, and exported."""

    LATE = "arrived after the run was closed"
    DOUBTFUL = "may be meant for another cell"
    MOVED = "filed on another cell"
    MOVE_TAKEN_BACK = "filed here and taken back"
    CORRECTED = "corrected later"
    STRUCK_OUT = "struck out"
    NOT_SHOWN = "clip not shown"
    MISSED = "shown before the viewer joined"
    TRAINING = "training"
    STABILISATION = "stabilisation"
    TRAP = "trap"
    """The vote is judged as a trap. One that is not has the reason that a scored vote would."""
    RUN_LEFT_OUT = "run left out"
    FAULTY_PRESENTATION = "faulty presentation"
    UNFAITHFUL = "not shown faithfully"
    LATER_RUN_COUNTS = "a later run counts instead"
    EARLIER_RUN_COUNTS = "an earlier run counts instead"
    SITE_SWITCHED_OUT = "site switched out"
    WITHDRAWN = "stimulus withdrawn"
    HALF_A_CELL = "the cell's other vote is missing or left out"
    TRAP_WITHDRAWN = "trap on a withdrawn stimulus"


class LoggedVote(NamedTuple):
    """A row of the vote log, with the facts that decide whether it counts."""

    id: int
    run_id: int
    viewer_id: int
    slot_id: int
    cell_number: int
    role: CellRole
    position: int
    score: Score | None
    origin: VoteOrigin
    tablet: int
    sequence: int
    received_at: datetime
    late: bool
    accepted: bool | None
    """The operator's decision on a late or doubtful vote. It is None until there is one."""
    shown: bool
    """It is false if the viewer stepped ahead to a slot that the run never reached."""
    missed: bool = False
    """Whether the clip had been shown only before the viewer joined."""
    doubtful: bool = False
    """Whether it was tapped without a connection, while its cell was not the one to vote on."""
    key: str = ""
    copy_of: str | None = None
    """The key of the vote that the operator has filed here, from another place."""
    tapped_at: datetime | None = None

    @property
    def awaits_decision(self) -> bool:
        return (self.late or self.doubtful) and self.accepted is None

    @property
    def is_admitted(self) -> bool:
        return not (self.late or self.doubtful) or bool(self.accepted)


def precedence(vote: LoggedVote) -> tuple[bool, int, int, int]:
    """Return a key by which a viewer's later vote on a slot sorts after the earlier one.

    Paper overrules any tablet, and a newer tablet an older one. On one tablet the last tap wins, in
    whatever order the taps arrived. Only a tap in a run that was reopened can overrule paper.
    """
    return vote.origin == VoteOrigin.PAPER, vote.tablet, vote.sequence, vote.id


def _was_tapped_after(tap: LoggedVote, paper: LoggedVote) -> bool:
    """Tell whether a tap came after a sheet was typed in, in a run that had been reopened."""
    if tap.tapped_at:
        return tap.tapped_at > paper.received_at
    # Without a time, only a tap that came in while the run was open again is known to be later.
    return tap.id > paper.id and not (tap.late or tap.doubtful)


def _final_votes(log: Iterable[LoggedVote]) -> list[LoggedVote]:
    by_slot: dict[tuple[int, int, int], LoggedVote] = {}
    for vote in sorted(log, key=precedence):
        slot = vote.run_id, vote.viewer_id, vote.slot_id
        is_overtaken = (
            vote.origin == VoteOrigin.PAPER
            and slot in by_slot
            and _was_tapped_after(by_slot[slot], vote)
        )
        if vote.is_admitted and not is_overtaken:
            by_slot[slot] = vote
    return [*by_slot.values()]


def current_scores(log: Iterable[LoggedVote]) -> list[LoggedVote]:
    """Return each viewer's final vote on each slot of each run, unless it was struck out."""
    return [vote for vote in _final_votes(log) if vote.score is not None]


def moved_votes(log: Iterable[LoggedVote]) -> set[tuple[int, str]]:
    """Return the viewer's id and the key of each vote that is filed on another cell."""
    return {(vote.viewer_id, vote.copy_of) for vote in log if vote.copy_of and vote.is_admitted}


def reasons_left_out(log: Sequence[LoggedVote]) -> dict[int, LeftOut]:
    """Return, by the vote's id, the first reason against each vote that does not count."""
    final = {vote.id for vote in _final_votes(log)}
    moved = moved_votes(log)

    def reason_against(vote: LoggedVote) -> LeftOut | None:
        if not vote.is_admitted:
            if vote.copy_of:
                return LeftOut.MOVE_TAKEN_BACK
            if (vote.viewer_id, vote.key) in moved:
                return LeftOut.MOVED
            return LeftOut.LATE if vote.late else LeftOut.DOUBTFUL
        if vote.id not in final:
            return LeftOut.CORRECTED
        if vote.score is None:
            return LeftOut.STRUCK_OUT
        if not vote.shown:
            return LeftOut.NOT_SHOWN
        # A paper sheet with a score on the clip shows that the viewer was there.
        if vote.missed and vote.origin == VoteOrigin.TABLET:
            return LeftOut.MISSED
        if vote.role != CellRole.SCORED:
            return LeftOut(vote.role)
        return None

    return {vote.id: reason for vote in log if (reason := reason_against(vote))}


def judgements(votes: Iterable[RawVote]) -> Iterator[Judgement]:
    """Yield the votes that count, as the analysis takes them."""
    return (
        Preference(stimulus, viewer, score, against) if against else Rating(stimulus, viewer, score)
        for stimulus, viewer, cast, against, left_out, _, _, difference, _ in votes
        if (score := difference.value if difference else cast) is not None and not left_out
    )


def is_on_trap(vote: RawVote) -> bool:
    """Tell whether a vote is on a trap, whether or not it is judged."""
    return bool(vote.left_out) and vote.details().get("role") == CellRole.TRAP


def without_sites(votes: Iterable[RawVote], switched_out: Collection[str]) -> list[RawVote]:
    """Mark the votes of these sites as left out. A vote that has a reason already keeps it."""
    return [
        vote._replace(left_out=LeftOut.SITE_SWITCHED_OUT, trap=None)
        if vote.viewer.site in switched_out and vote.left_out in ("", LeftOut.TRAP)
        else vote
        for vote in votes
    ]


def without_stimuli(
    votes: Iterable[RawVote], withdrawn: Collection[StimulusLabels]
) -> list[RawVote]:
    """Mark the votes on these stimuli, and on the pairs that they are in, as left out."""
    reasons = {"": LeftOut.WITHDRAWN, LeftOut.TRAP: LeftOut.TRAP_WITHDRAWN}
    return [
        vote._replace(left_out=reasons[vote.left_out], trap=None)
        if vote.left_out in reasons and (vote.stimulus in withdrawn or vote.against in withdrawn)
        else vote
        for vote in votes
    ]
