"""What was stored of an experiment, as far as its conformance is judged on it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from app.protocol.check_record import RunCheck
from app.protocol.deviations import Deviation
from app.protocol.methods import Method
from app.protocol.planner import CellRole
from app.protocol.playback import Screen
from app.protocol.sessions import TRAINING_CELLS
from app.protocol.viewing import Conditions


@dataclass(frozen=True)
class Showing:
    number: int
    source: str
    role: CellRole
    ended: bool
    """Whether all of its clips were shown, and the vote was called."""
    faults: Sequence[str] | None
    """None if the display sent no evidence."""
    slot: str = ""
    """The version shown, in a cell that is viewed at will."""


@dataclass(frozen=True)
class RunFacts:
    title: str
    group: tuple[str, int]
    """The group's site, and its number there."""
    training: bool
    minutes: float | None
    """The length of the cells shown, with repeats and without pauses."""
    showings: Sequence[Showing]
    room: Conditions
    room_recorded_later: bool
    screen: Screen | None
    site: str = ""
    closed: bool = True
    unshown: Sequence[int] = ()
    """The cells of its session that its group has not been shown, in this run or another."""
    untrained: Sequence[str] = ()
    """Its viewers who are known to have joined too late for a full training."""
    shown_elsewhere: bool = False
    """Whether it was shown without a paired display. Nothing is then known of its showings."""
    display_check: RunCheck | None = None
    pictures: Collection[tuple[int, int]] = ()
    """The width and height of its cells' pictures."""


@dataclass(frozen=True)
class LinkFacts:
    """What is known of the viewers by link who have a scored vote."""

    runs: Mapping[str, Sequence[RunFacts]]
    """Each viewer's runs in order, with only the showings that were seen whole."""
    scaled_for: int
    encoded_again_for: int
    """These two count viewers."""
    unfaithful_votes: int
    faithful_only: bool
    """Whether those are left out."""
    votes_without_evidence: int
    with_kits: int = 0
    """How many viewers played a kit in their own player."""


@dataclass(frozen=True)
class ScreeningFacts:
    """How the viewers were screened, by traps or under a rule other than "none"."""

    rule: str
    """The rule in words, with its threshold."""
    by_correlation: bool
    threshold: float | None = None
    """The lowest Pearson correlation that passes. None if the rule sets its own limit."""
    has_evidence: bool = True
    """False if no viewer could be held against others, as with one viewer or one MOS throughout."""
    accepted_against_rule: int = 0
    rejected_against_rule: int = 0
    """These count the viewers for whom the operator overruled the rule."""
    limits_traps: bool = False
    rejected_by_traps: int = 0


@dataclass(frozen=True)
class Facts:
    method: Method
    runs: Sequence[RunFacts]
    """Those in rooms."""
    room: Conditions
    picture_height: int | None
    deviations: Sequence[Deviation]
    """Those of the plan's deviations that its method does not allow."""
    sources: int
    ranked_by: str | None
    fewest_viewers: int | None
    """The smallest number of accepted viewers of any stimulus or pair. None without votes."""
    screening: ScreeningFacts | None
    unrecorded_sites: Sequence[str] = ()
    """The sites that sent only votes, with no record of their room or their runs."""
    kept_rule: str | None = None
    """The experiment's own screening rule, if these facts are for another that is being tried."""
    longest_session_s: float = 0
    """The length of the plan's longest session."""
    simulated: bool = False
    training_cells: int = min(TRAINING_CELLS)
    """The length of the plan's training session."""
    by_link: LinkFacts | None = None
