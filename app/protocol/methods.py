"""A method is data: a scale, a cell timeline and the limits of a session."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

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


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    scale: Scale
    slots: tuple[str, ...]
    timeline: tuple[Step, ...]
    clip_s: float
    vote_s: float
    session_limit_s: int
    minimum_viewers: int
    viewers_for_statistics: int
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
    minimum_viewers=9,
    viewers_for_statistics=15,
    instructions=(
        "Each time you will see three clips of one scene: first the original, then A, then B.",
        "Look for any way in which A and B differ from the original.",
        "When the screen says “Vote” and a number, give A and B a score each, from 10 down to 0.",
        "Judge by yourself, and keep your scores to yourself.",
    ),
)

METHODS = {method.name: method for method in (EVP,)}


def method_named(name: str) -> Method:
    try:
        return METHODS[name.strip().lower()]
    except KeyError:
        raise InputError(f"Unknown method “{name}”. Choose from: {', '.join(METHODS)}.") from None
