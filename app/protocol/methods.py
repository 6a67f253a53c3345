"""A method is data: a scale, a cell's timeline, a rule for forming cells, and its limits."""

from dataclasses import dataclass, replace
from typing import Literal

from app.errors import InputError

REFERENCE = "reference"
"""The condition that marks a source's own, unimpaired clip."""


@dataclass(frozen=True)
class Scale:
    name: str
    """Its wording is under this name in each language."""
    scores: tuple[int, ...]
    """From the top of the tablet down."""
    marked_by: tuple[str, ...] = ()
    """The slates whose texts stand for the scores, where those are no numbers to a viewer."""

    @property
    def lowest(self) -> int:
        return min(self.scores)

    @property
    def highest(self) -> int:
        return max(self.scores)


@dataclass(frozen=True)
class Step:
    """One entry of a cell's timeline, before it is given clips, lengths and a frame rate."""

    shows: Literal["slate", "source", "stimulus"]
    slate: str = ""
    """The name of its text; empty for plain grey."""
    opens_slot: bool = False
    """From here on, the cell's next slot can be voted on."""


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    title: str
    fits: str
    """When to choose it, in a line."""
    standard: Literal["BT.2095", "P.910"]
    scale: Scale
    slots: tuple[str, ...]
    """The names of the votes that a cell asks for."""
    timeline: tuple[Step, ...]
    """What is shown before the vote is called."""
    cells: Literal["rivals", "stimuli", "stimuli and references", "pairs"]
    instructions: str
    """Their name in each language."""
    clip_s: float = 10
    gap_s: float = 2
    vote_s: float = 5
    session_limit_s: int = 30 * 60
    screening: str = "kurtosis"
    minimum_viewers: int = 15
    viewers_for_statistics: int = 15
    against_reference: bool = False
    """Each score is also given as DMOS."""
    preference: Literal["graded", "forced"] | None = None
    """Set where a vote is on the second of two stimuli against the first."""
    caveat: str = ""

    @property
    def stimuli_a_cell(self) -> int:
        return sum(step.shows == "stimulus" for step in self.timeline)

    def clause(self, number: str) -> str:
        """To put after a deviation. The numbers are those of BT.2095, Annex 1."""
        return f" (clause {number})" if self.standard == "BT.2095" else ""


_ELEVEN_GRADES = Scale("eleven", tuple(range(10, -1, -1)))
_FIVE = (5, 4, 3, 2, 1)
_GREY, _SOURCE = Step("slate"), Step("source")
# A slot opens as its clip starts, not at the call to vote: an early tap would otherwise land on
# the vote before, and overwrite it.
_JUDGED = Step("stimulus", opens_slot=True)

EVP = Method(
    name="evp",
    title="Expert Viewing Protocol (ITU-R BT.2095-1)",
    fits="A quick verdict from nine or more experts, who see two versions after the original.",
    standard="BT.2095",
    scale=_ELEVEN_GRADES,
    slots=("A", "B"),
    timeline=(
        _GREY,
        _SOURCE,
        Step("slate", "first", opens_slot=True),
        Step("stimulus"),
        Step("slate", "second", opens_slot=True),
        Step("stimulus"),
    ),
    cells="rivals",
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
    fits="Many clips over a wide range of quality, each judged alone.",
    standard="P.910",
    scale=Scale("quality", _FIVE),
    slots=("",),
    timeline=(_GREY, _JUDGED),
    cells="stimuli",
    instructions="quality",
)
_ACR_HR = replace(
    _ACR,
    name="acr-hr",
    title="Absolute category rating with hidden reference (ITU-T P.910)",
    fits="As ACR, where the sources differ in quality and that should be taken out.",
    cells="stimuli and references",
    against_reference=True,
)
_DCR = replace(
    _ACR,
    name="dcr",
    title="Degradation category rating (ITU-T P.910), or DSIS",
    fits="How visible the damage is, straight after the original. Also called DSIS.",
    scale=Scale("impairment", _FIVE),
    timeline=(_GREY, _SOURCE, _GREY, _JUDGED),
    instructions="impairment",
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
    timeline=(Step("slate", "first"), Step("stimulus"), Step("slate", "second"), _JUDGED),
    cells="pairs",
    instructions="comparison",
    screening="none",
    preference="graded",
)
_PC = replace(
    _CCR,
    name="pc",
    title="Paired comparison (ITU-T P.910)",
    fits="Differences too small to grade: viewers only choose the better of two.",
    scale=Scale("choice", (-1, 1), marked_by=("first", "second")),
    instructions="choice",
    preference="forced",
)
METHODS = {each.name: each for each in (EVP, _ACR, _ACR_HR, _DCR, _DCR_11, _CCR, _PC)}
_OTHER_NAMES = {"dsis": "dcr"}


def method_named(name: str) -> Method:
    plain = name.strip().lower()
    try:
        return METHODS[_OTHER_NAMES.get(plain, plain)]
    except KeyError:
        raise InputError(f"Unknown method “{name}”. Choose from: {', '.join(METHODS)}.") from None
