"""A method is data: a scale, a cell timeline and the limits of a session."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, TypeVar

from app.errors import InputError

REFERENCE = "reference"
"""The condition that marks a source's own, unimpaired clip."""


@dataclass(frozen=True)
class Grade:
    score: int
    wording: str
    extent: str = ""


@dataclass(frozen=True)
class Scale:
    grades: tuple[Grade, ...]
    """Best first."""

    @property
    def lowest(self) -> int:
        return self.grades[-1].score

    @property
    def highest(self) -> int:
        return self.grades[0].score


@dataclass(frozen=True)
class Step:
    """One entry of a cell's timeline, before it is given clips and a frame rate."""

    shows: Literal["slate", "source", "stimulus", "vote"]
    text: str = ""
    seconds: Fraction = Fraction(0)
    """A slate's length. Clips and the vote take theirs from the plan's options."""
    opens_slot: bool = False
    """From here on, the cell's next slot can be voted on."""


@dataclass(frozen=True, kw_only=True)
class Scoring:
    """As much of a method as it takes to analyse its votes."""

    name: str
    title: str
    scale: Scale
    screening: str
    minimum_viewers: int
    viewers_for_statistics: int = 15
    against_reference: bool = False
    caveat: str = ""


@dataclass(frozen=True, kw_only=True)
class Method(Scoring):
    slots: tuple[str, ...]
    timeline: tuple[Step, ...]
    clip_s: float
    vote_s: float
    session_limit_s: int
    instructions: tuple[str, ...]


_IMPAIRMENTS = (
    "Slightly perceptible",
    "Perceptible",
    "Clearly perceptible",
    "Annoying",
    "Severely annoying",
)
ELEVEN_GRADES = Scale(
    (
        Grade(10, "Imperceptible"),
        *(
            Grade(9 - 2 * pair - lower, wording, extent)
            for pair, wording in enumerate(_IMPAIRMENTS)
            for lower, extent in enumerate(("somewhere", "everywhere"))
        ),
    )
)

_HALF_SECOND = Fraction(1, 2)
EVP = Method(
    name="evp",
    title="Expert Viewing Protocol (ITU-R BT.2095-1)",
    scale=ELEVEN_GRADES,
    slots=("A", "B"),
    timeline=(
        Step("slate", seconds=_HALF_SECOND),
        Step("source"),
        Step("slate", "A", _HALF_SECOND, opens_slot=True),
        Step("stimulus"),
        Step("slate", "B", _HALF_SECOND, opens_slot=True),
        Step("stimulus"),
        Step("vote", "Vote {number}"),
    ),
    clip_s=10,
    vote_s=5,
    session_limit_s=20 * 60,
    screening="pearson",
    minimum_viewers=9,
    caveat="An expert viewing is a preliminary result, and does not replace a formal test.",
    instructions=(
        "Each time you will see three clips of one scene: first the original, then A, then B.",
        "Look for any way in which A and B differ from the original.",
        "When the screen says “Vote” and a number, give A and B a score each, from 10 down to 0.",
        "Judge by yourself, and keep your scores to yourself.",
    ),
)


def _five_grades(*wording: str) -> Scale:
    return Scale(tuple(Grade(5 - at, words) for at, words in enumerate(wording)))


_ACR = Scoring(
    name="acr",
    title="Absolute category rating (ITU-T P.910)",
    scale=_five_grades("Excellent", "Good", "Fair", "Poor", "Bad"),
    screening="kurtosis",
    minimum_viewers=15,
)
_ACR_HR = replace(
    _ACR,
    name="acr-hr",
    title="Absolute category rating with hidden reference (ITU-T P.910)",
    against_reference=True,
)
_DCR = replace(
    _ACR,
    name="dcr",
    title="Degradation category rating (ITU-T P.910)",
    scale=_five_grades(
        "Imperceptible",
        "Perceptible but not annoying",
        "Slightly annoying",
        "Annoying",
        "Very annoying",
    ),
)
METHODS = {method.name: method for method in (EVP,)}
SCORINGS = {scoring.name: scoring for scoring in (EVP, _ACR, _ACR_HR, _DCR)}
_Named = TypeVar("_Named", bound=Scoring)


def _named(name: str, choices: dict[str, _Named], purpose: str) -> _Named:
    try:
        return choices[name.strip().lower()]
    except KeyError:
        raise InputError(
            f"Unknown method “{name}” for {purpose}. Choose from: {', '.join(choices)}."
        ) from None


def method_named(name: str) -> Method:
    return _named(name, METHODS, "a plan")


def scoring_named(name: str) -> Scoring:
    return _named(name, SCORINGS, "an analysis")
