"""A method is data: a scale, a cell's timeline, a rule for forming cells, scoring and limits.

The fields are the keys of a definition, and an experiment stores them all. So none may be removed
or renamed, and a new one needs a default under which stored methods stay as they are.
"""

from dataclasses import dataclass, field
from enum import StrEnum

from app.protocol.scales import DiscreteScale, Scale
from app.protocol.trap_settings import TrapSetting

REFERENCE = "reference"
"""The condition that marks a source's own, unimpaired clip."""
GREY = "grey"
"""The name of the slate that has no text."""
USUAL_SLATES = {"source": "Original", "first": "A", "second": "B", "vote": "Vote {number}"}
LETTERS = tuple("ABCDEFGHIJ")
"""They name the versions of a cell that is viewed at will, which can have no more."""
STABILISATION_CELLS = 4


class Standard(StrEnum):
    BT_2095 = "BT.2095"
    P_910 = "P.910"
    BT_500 = "BT.500"
    BT_1788 = "BT.1788"
    NONE = "none"


class Shown(StrEnum):
    """A clip of a cell, as a timeline names it."""

    SOURCE = "source"
    FIRST = "first"
    SECOND = "second"


STIMULI = (Shown.FIRST, Shown.SECOND)


class CellRule(StrEnum):
    """How a source's stimuli are formed into cells."""

    RIVALS = "rivals"
    """Different systems are paired at the same rate point, and the other stimuli at random."""
    STIMULI = "stimuli"
    STIMULI_AND_REFERENCES = "stimuli and references"
    PAIRS = "pairs"
    """Every stimulus is paired with every other."""
    WITH_REFERENCE = "each with its reference"
    VERSIONS = "versions"
    """A cell has a source's stimuli and a hidden reference, which the viewer plays at will."""


class Scoring(StrEnum):
    MOS = "mos"
    DMOS = "dmos"
    """Each score is also taken against the viewer's score for the hidden reference."""
    DIFFERENCE = "difference"
    """A cell gives the reference's score less the stimulus's, so lower is better."""
    GRADED_COMPARISON = "graded comparison"
    """The viewer says whether the second stimulus is better than the first, and by how much."""
    FORCED_CHOICE = "forced choice"


@dataclass(frozen=True, kw_only=True)
class Step:
    """One entry of a cell's timeline: a slate, a clip, or two clips side by side."""

    slate: str = ""
    seconds: float | None = None
    """A slate's length, if it is not the usual gap."""
    clips: tuple[Shown, ...] = ()
    """They are from left to right."""

    @property
    def is_side_by_side(self) -> bool:
        return len(self.clips) == 2


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    title: str
    fits: str = ""
    """One line that says when to choose the method."""
    based_on: str = ""
    """The built-in method that it began from, against which its departures are stated."""
    standard: Standard = Standard.NONE
    """It is that of `based_on`."""
    caveat: str = ""
    cells: CellRule
    scoring: Scoring = Scoring.MOS
    screening: str = "kurtosis"
    threshold: float | None = None
    """The screening rule's threshold, if it has one and that is not the usual one."""
    most_failed_traps: int | None = None
    """A viewer who fails more is rejected. With None, traps reject nobody."""
    clip_s: float = 10
    gap_s: float = 2
    vote_s: float = 5
    session_limit_s: int = 30 * 60
    most_showings: int = 1
    """How often the standard lets a cell go through its timeline before the vote."""
    minimum_viewers: int = 15
    viewers_for_statistics: int = 15
    instructions: tuple[str, ...]
    timeline: tuple[Step, ...]
    """What is shown before the vote is called. Viewed at will, it is what one version plays."""
    scale: Scale
    slates: dict[str, str] = field(default_factory=dict, hash=False)
    """The texts of slates by their names, besides or in place of the usual ones."""
    traps: tuple[TrapSetting, ...] = ()
    """The traps that each test session has, unless the plan's options say otherwise."""

    @property
    def stimuli_a_cell(self) -> int:
        return len({clip for step in self.timeline for clip in step.clips if clip in STIMULI})

    @property
    def is_side_by_side(self) -> bool:
        """Whether any step shows two clips, so that every cell needs a picture twice as wide."""
        return any(step.is_side_by_side for step in self.timeline)

    @property
    def comparison(self) -> bool:
        """Whether a vote compares the second of two stimuli with the first."""
        return self.scoring in (Scoring.GRADED_COMPARISON, Scoring.FORCED_CHOICE)

    @property
    def least_preference(self) -> int:
        """The weakest vote of a comparison whose grades allow no tie. Otherwise it is 0."""
        if self.comparison and isinstance(self.scale, DiscreteScale):
            return min(map(abs, self.scale.scores))
        return 0

    @property
    def against_reference(self) -> bool:
        """Whether each score is also given as DMOS."""
        return self.scoring == Scoring.DMOS

    @property
    def pairs_with_reference(self) -> bool:
        """Whether each cell shows one stimulus and, unannounced, its reference."""
        return self.cells == CellRule.WITH_REFERENCE

    @property
    def viewed_at_will(self) -> bool:
        """Whether viewers choose which clip of a cell to play, which needs a screen each."""
        return self.cells == CellRule.VERSIONS

    @property
    def stabilisation_cells(self) -> int:
        """How many cells open a session. One that is viewed at will has its own anchors."""
        return 0 if self.viewed_at_will else STABILISATION_CELLS

    @property
    def takes_listed_pairs(self) -> bool:
        return self.stimuli_a_cell == 2 and not self.pairs_with_reference

    @property
    def scores_differences(self) -> bool:
        return self.scoring == Scoring.DIFFERENCE

    @property
    def slots(self) -> tuple[str, ...]:
        """The names of the votes that a cell asks for. A cell of versions may have fewer."""
        if self.viewed_at_will:
            return LETTERS
        return ("A", "B") if self.stimuli_a_cell == 2 and not self.comparison else ("",)

    @property
    def needs_reference(self) -> bool:
        """Whether viewers see a source's own clip, or compare clips of one length."""
        shows_source = any(Shown.SOURCE in step.clips for step in self.timeline)
        return shows_source or self.cells != CellRule.STIMULI

    @property
    def slate_texts(self) -> dict[str, str]:
        """The text of each slate that viewers read, on the screen or as the name of a clip."""
        names = [step.slate for step in self.timeline if step.slate not in ("", GREY)]
        if self.viewed_at_will or any(
            step.is_side_by_side and Shown.SOURCE in step.clips for step in self.timeline
        ):
            names.append(Shown.SOURCE)
        if self.stimuli_a_cell == 2:
            names += STIMULI
        texts = USUAL_SLATES | self.slates
        return {str(name): texts[name] for name in (*names, "vote")}

    def clause(self, number: str) -> str:
        """Return the citation of a clause of BT.2095 Annex 1, to put after a deviation."""
        return f" (clause {number})" if self.standard == Standard.BT_2095 else ""
