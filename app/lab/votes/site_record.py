"""A site's record: its runs, votes and viewing conditions.

It is stored and sent in this form, so no field may be removed or renamed. It names no person: it
has no seat and no operator, and it knows viewers only by their pseudonyms.
"""

from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from pydantic import AfterValidator, ConfigDict, Field, SerializeAsAny, with_config

from app.db.enums import RepeatChoice, VoteOrigin
from app.protocol.check_record import RunCheck
from app.protocol.planner import CellRole, SessionKind, run_title
from app.protocol.playback import CUT_SHORT, Count, Evidence, PresentationStatus, Screen
from app.protocol.scales import as_score
from app.protocol.viewing import Conditions
from app.protocol.wording import Wording

Text = Annotated[str, Field(max_length=500)]
Pseudonym = Annotated[str, Field(pattern=r"^v[0-9]{2,4}$")]
"""This bounds what a package holds. Viewers by link may be more, and are never sent in one."""
Utc = Annotated[
    str, Field(pattern=r"^[0-9-]{10} [0-9:.]{12}$", examples=["2026-03-02 09:30:00.000"])
]
RecordedScore = Annotated[
    float, Field(strict=True, ge=-1000, le=1000), AfterValidator(as_score), SerializeAsAny()
]
FRACTIONAL_SCORE = "fractional_score"


def _describe_as_sent(schema: dict[str, Any]) -> None:
    """A package has a score with a fraction in a field of its own."""
    number = {"type": "number", "minimum": -1000, "maximum": 1000}
    schema["properties"]["score"]["anyOf"] = [number | {"type": "integer"}, {"type": "null"}]
    schema["properties"][FRACTIONAL_SCORE] = number | {
        "description": "A score on a continuous scale that is not whole. `score` is then null."
    }


@with_config(ConfigDict(json_schema_extra=_describe_as_sent))
@dataclass(frozen=True, slots=True)
class VoteRecord:
    viewer: Pseudonym
    run: Count
    cell: Count
    slot: Text
    role: CellRole
    source: Text
    condition: Text
    score: RecordedScore | None
    left_out: Text
    """The reason why the vote is not in the ratings table. It is empty if the vote counts."""
    origin: VoteOrigin
    late: bool
    received_utc: Utc | None
    against: Text | None = None
    """In a comparison, this condition was shown first. `score` is for the second."""
    doubtful: bool = False
    """Whether it waited for the operator, because it may have been meant for another cell."""
    refiled: bool = False
    """Whether the operator filed it here, where the tablet had named another cell."""
    tapped_utc: Utc | None = None
    """When the viewer tapped, by the server's clock, if the tablet has told."""

    @property
    def cast_utc(self) -> str | None:
        """The best that is known of when the vote was cast."""
        return self.tapped_utc or self.received_utc


@dataclass(frozen=True, slots=True)
class PresentationRecord:
    id: Count | None
    """The presentation's id. It is null if another installation showed the cell."""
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
    """For a cell's last presentation this covers all votes on the cell, else those cast on it."""
    slot: Annotated[Text | None, Field(exclude_if=lambda slot: slot is None)] = None
    """The one version that it showed, in a cell that is viewed at will. All above is of that."""

    @property
    def place(self) -> tuple[int, str | None]:
        """What it showed in its run. A later presentation with the same place is a repeat."""
        return self.cell, self.slot

    def is_of(self, vote: VoteRecord) -> bool:
        """Tell whether it showed what a vote of its run is on."""
        return self.cell == vote.cell and self.slot in (None, vote.slot)

    @property
    def bears_on_results(self) -> bool:
        return self.role in (CellRole.SCORED, CellRole.TRAP)

    @property
    def spoils_scores(self) -> bool:
        return self.is_last and bool(self.faults) and self.bears_on_results

    @property
    def was_faulty_and_repeated(self) -> bool:
        return not self.is_last and bool(self.faults) and self.bears_on_results

    @property
    def reached_the_vote(self) -> bool:
        """Whether all of its clips were shown. It may have been stopped during the vote slate."""
        if self.slot is not None:
            return self.state == PresentationStatus.ENDED
        return not self.state.is_live and CUT_SHORT not in self.faults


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
    untrained: tuple[Pseudonym, ...] = ()
    """Those who voted in it, and who are known to have joined too late for a full training."""
    vouched_for: tuple[Pseudonym, ...] = ()
    """Those who joined after it had begun, and who the operator says were in the room."""
    shown_elsewhere: bool = False
    """Whether it was shown without a paired display. Its presentations are then as planned."""
    left_out_because: Text = ""
    """The operator's reason for leaving out all of its votes. It is empty if the run counts."""
    repeat_choice: RepeatChoice | None = None
    """What counts where a viewer voted in an earlier run too. Null averages, with a warning."""
    display_check: RunCheck | None = None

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
    undecided_unfiled_votes: Count = 0
    declined_unfiled_votes: Count = 0
    """These two are not among `votes`, since they name a session that had no run."""

    def without_reasons(self, stand_in: str) -> "SiteRecord":
        """Replace the reasons for leaving out runs, which are free text and may name anyone."""
        runs = [
            replace(run, left_out_because=stand_in) if run.left_out_because else run
            for run in self.runs
        ]
        return replace(self, runs=runs)

    def room_of(self, run: RunRecord) -> Conditions:
        """Return the viewing conditions of a run.

        What was recorded later fills in what was missing at its start, and never overrules it.
        """
        at_start = {
            name: value for name, value in vars(run.conditions).items() if value is not None
        }
        return Conditions(**vars(self.conditions) | at_start)
