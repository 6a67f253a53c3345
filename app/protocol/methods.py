"""A method is data: a scale, a cell's timeline, a rule for forming cells, and its limits."""

from dataclasses import dataclass, replace
from enum import StrEnum

from app.errors import InputError

REFERENCE = "reference"
"""The condition that marks a source's own, unimpaired clip."""


class Standard(StrEnum):
    BT_2095 = "BT.2095"
    P_910 = "P.910"


class StepContent(StrEnum):
    SLATE = "slate"
    SOURCE = "source"
    STIMULUS = "stimulus"


class CellRule(StrEnum):
    """How a source's stimuli are formed into cells."""

    RIVALS = "rivals"
    """Different systems are paired at the same rate point, and the other stimuli at random."""
    STIMULI = "stimuli"
    STIMULI_AND_REFERENCES = "stimuli and references"
    PAIRS = "pairs"
    """Every stimulus is paired with every other."""


class ComparisonKind(StrEnum):
    GRADED = "graded"
    """The viewer says which stimulus is better, and by how much."""
    FORCED = "forced"
    """The viewer must choose one of the two stimuli."""


@dataclass(frozen=True)
class Scale:
    name: str
    """The key of its wording in each language file."""
    scores: tuple[int, ...]
    """The scores in the order of the tablet's buttons, from the top."""
    marked_by: tuple[str, ...] = ()
    """The slates whose texts label the scores, if viewers do not see the scores as numbers."""

    @property
    def lowest(self) -> int:
        return min(self.scores)

    @property
    def highest(self) -> int:
        return max(self.scores)


@dataclass(frozen=True)
class Step:
    """One entry of a cell's timeline, before it is given clips, lengths and a frame rate."""

    shows: StepContent
    slate: str = ""
    """The name of the slate's text. It is empty for plain grey."""
    opens_slot: bool = False
    """Whether voting on the cell's next slot opens at this step."""


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    title: str
    fits: str
    """One line that says when to choose the method."""
    standard: Standard
    scale: Scale
    slots: tuple[str, ...]
    """The names of the votes that a cell asks for."""
    timeline: tuple[Step, ...]
    """What is shown before the vote is called."""
    cells: CellRule
    instructions: str
    """The key of the instructions in each language file."""
    clip_s: float = 10
    gap_s: float = 2
    vote_s: float = 5
    session_limit_s: int = 30 * 60
    most_showings: int = 1
    """How often the standard lets a cell show its clips before the vote."""
    screening: str = "kurtosis"
    minimum_viewers: int = 15
    viewers_for_statistics: int = 15
    against_reference: bool = False
    """Whether each score is also given as DMOS."""
    comparison: ComparisonKind | None = None
    """The kind of comparison, if a vote compares the second of two stimuli with the first."""
    caveat: str = ""

    @property
    def stimuli_a_cell(self) -> int:
        return sum(step.shows == StepContent.STIMULUS for step in self.timeline)

    @property
    def needs_reference(self) -> bool:
        """Whether viewers see a source's own clip, or compare clips of one length."""
        shows_source = any(step.shows == StepContent.SOURCE for step in self.timeline)
        return shows_source or self.cells != CellRule.STIMULI

    def clause(self, number: str) -> str:
        """Return the citation of a clause of BT.2095 Annex 1, to put after a deviation."""
        return f" (clause {number})" if self.standard == Standard.BT_2095 else ""


_ELEVEN_GRADES = Scale("eleven", tuple(range(10, -1, -1)))
_FIVE_GRADES = (5, 4, 3, 2, 1)
_GREY, _SOURCE = Step(StepContent.SLATE), Step(StepContent.SOURCE)
# A slot opens as its clip starts, not at the call to vote: an early tap would otherwise land on
# the vote before, and overwrite it.
_RATED_STIMULUS = Step(StepContent.STIMULUS, opens_slot=True)

EVP = Method(
    name="evp",
    title="Expert Viewing Protocol (ITU-R BT.2095-1)",
    fits="A quick verdict from nine or more experts, who see two versions after the original.",
    standard=Standard.BT_2095,
    scale=_ELEVEN_GRADES,
    slots=("A", "B"),
    timeline=(
        _GREY,
        _SOURCE,
        Step(StepContent.SLATE, "first", opens_slot=True),
        Step(StepContent.STIMULUS),
        Step(StepContent.SLATE, "second", opens_slot=True),
        Step(StepContent.STIMULUS),
    ),
    cells=CellRule.RIVALS,
    instructions="evp",
    gap_s=0.5,
    session_limit_s=20 * 60,
    screening="pearson",
    minimum_viewers=9,
    caveat="An expert viewing is a preliminary result, and does not replace a formal test.",
)
_ACR = Method(
    name="acr",
    title="Absolute category rating (ITU-T P.910)",
    fits="Many clips over a wide range of quality, each judged alone. Needs no originals.",
    standard=Standard.P_910,
    scale=Scale("quality", _FIVE_GRADES),
    slots=("",),
    timeline=(_GREY, _RATED_STIMULUS),
    cells=CellRule.STIMULI,
    instructions="quality",
)
_ACR_HR = replace(
    _ACR,
    name="acr-hr",
    title="Absolute category rating with hidden reference (ITU-T P.910)",
    fits="As ACR, where the sources differ in quality and that should be taken out.",
    cells=CellRule.STIMULI_AND_REFERENCES,
    against_reference=True,
)
_DCR = replace(
    _ACR,
    name="dcr",
    title="Degradation category rating (ITU-T P.910), or DSIS",
    fits="How visible the damage is, straight after the original. Also called DSIS.",
    scale=Scale("impairment", _FIVE_GRADES),
    timeline=(_GREY, _SOURCE, _GREY, _RATED_STIMULUS),
    instructions="impairment",
    most_showings=2,
)
_DCR_11 = replace(
    _DCR,
    name="dcr-11",
    title="Degradation category rating (ITU-T P.910), on eleven grades",
    fits="As DCR, on the expert viewing’s finer scale, so that the two can be compared.",
    scale=_ELEVEN_GRADES,
)
_CCR = replace(
    _ACR,
    name="ccr",
    title="Comparison category rating (ITU-T P.913)",
    fits="Which of two versions is better and by how much, when either may be.",
    scale=Scale("comparison", (3, 2, 1, 0, -1, -2, -3)),
    timeline=(
        Step(StepContent.SLATE, "first"),
        Step(StepContent.STIMULUS),
        Step(StepContent.SLATE, "second"),
        _RATED_STIMULUS,
    ),
    cells=CellRule.PAIRS,
    instructions="comparison",
    screening="none",
    comparison=ComparisonKind.GRADED,
)
_PC = replace(
    _CCR,
    name="pc",
    title="Paired comparison (ITU-T P.910)",
    fits="Differences too small to grade: viewers only choose the better of two.",
    scale=Scale("choice", (-1, 1), marked_by=("first", "second")),
    instructions="choice",
    comparison=ComparisonKind.FORCED,
)
METHODS = {method.name: method for method in (EVP, _ACR, _ACR_HR, _DCR, _DCR_11, _CCR, _PC)}
_ALIASES = {"dsis": "dcr"}


def method_named(name: str) -> Method:
    key = name.strip().lower()
    try:
        return METHODS[_ALIASES.get(key, key)]
    except KeyError:
        raise InputError(f"Unknown method “{name}”. Choose from: {', '.join(METHODS)}.") from None
