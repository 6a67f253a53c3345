"""All that is known of a test at one site. It is stored and sent as it is, so fields stay.

Nothing in it names a person: no seat, no operator, and viewers only by their pseudonyms.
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
    """Why it does not go into the ratings table; empty if it does."""
    origin: VoteOrigin
    late: bool
    received_utc: Utc | None
    against: Text | None = None
    """In a comparison, the condition that was shown first. `score` is for the second."""


@dataclass(frozen=True, slots=True)
class PresentationRecord:
    id: Count | None
    """Null where it was shown at another installation, which alone can leave its votes out."""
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
    """Of its cell in its run. Votes rest on that one."""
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
    """Both as the room had them when the run started."""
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
    """Every vote, corrections and unscored cells included."""
    undecided_late_votes: Count = 0

    def room_of(self, run: RunRecord) -> Conditions:
        """A later record fills in what was missing at the start, and never overrules it."""
        at_start = {
            name: value for name, value in vars(run.conditions).items() if value is not None
        }
        return Conditions(**vars(self.conditions) | at_start)
