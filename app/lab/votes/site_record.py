"""A site's record: its runs, votes and viewing conditions.

It is stored and sent in this form, so no field may be removed or renamed. It names no person: it
has no seat and no operator, and it knows viewers only by their pseudonyms.
"""

from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field

from app.db.enums import VoteOrigin
from app.protocol.planner import CellRole, SessionKind, run_title
from app.protocol.playback import Count, Evidence, PresentationStatus, Screen
from app.protocol.viewing import Conditions
from app.protocol.wording import Wording

Text = Annotated[str, Field(max_length=500)]
Utc = Annotated[
    str, Field(pattern=r"^[0-9-]{10} [0-9:.]{12}$", examples=["2026-03-02 09:30:00.000"])
]


@dataclass(frozen=True, slots=True)
class VoteRecord:
    viewer: Annotated[str, Field(pattern=r"^v[0-9]{2,4}$")]
    run: Count
    cell: Count
    slot: Text
    role: CellRole
    source: Text
    condition: Text
    score: Annotated[int, Field(ge=-1000, le=1000)] | None
    left_out: Text
    """The reason why the vote is not in the ratings table. It is empty if the vote counts."""
    origin: VoteOrigin
    late: bool
    received_utc: Utc | None
    against: Text | None = None
    """In a comparison, this condition was shown first. `score` is for the second."""


@dataclass(frozen=True, slots=True)
class PresentationRecord:
    id: Count | None
    """The presentation's id.

    It is null if another installation showed the cell, since only that one can leave its votes out.
    """
    cell: Count
    role: CellRole
    source: Text
    conditions: tuple[Text, ...]
    state: PresentationStatus
    started_utc: Utc | None
    ended_utc: Utc | None
    evidence: Evidence | None
    faults: list[Text]
    is_last: bool
    """Whether it is the last presentation of its cell in its run. Votes rest on that one."""
    votes_left_out: bool

    @property
    def spoils_scores(self) -> bool:
        return self.is_last and bool(self.faults) and self.role == CellRole.SCORED


@dataclass(frozen=True, slots=True)
class RunRecord:
    number: Count
    group: Count
    kind: SessionKind
    session: Count
    closed: bool
    started_utc: Utc | None
    conditions: Conditions
    screen: Screen | None
    """`conditions` and `screen` are as the room had them when the run started."""
    presentations: list[PresentationRecord]
    wording: Wording = field(default_factory=Wording)

    def title(self, site: str = "") -> str:
        title = run_title(self.number, self.kind, self.session, self.group)
        return f"{site}, {title}" if site else title


@dataclass(frozen=True, slots=True)
class SiteRecord:
    conditions: Conditions
    runs: list[RunRecord]
    votes: list[VoteRecord]
    """Every vote, including corrections and the votes on unscored cells."""
    undecided_late_votes: Count = 0

    def room_of(self, run: RunRecord) -> Conditions:
        """Return the viewing conditions of a run.

        What was recorded later fills in what was missing at its start, and never overrules it.
        """
        at_start = {
            name: value for name, value in vars(run.conditions).items() if value is not None
        }
        return Conditions(**vars(self.conditions) | at_start)
