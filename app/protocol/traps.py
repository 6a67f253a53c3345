"""A trap is an unscored cell whose answer is known. Viewers cannot tell it from the rest."""

from dataclasses import dataclass
from enum import StrEnum


class TrapKind(StrEnum):
    IDENTICAL = "identical"
    """One stimulus is shown as both clips of a pair."""
    REFERENCE = "reference"
    """The reference is shown against itself."""
    GOOD = "good"
    BAD = "bad"
    """These two show a clip that the operator has marked as plainly so."""


@dataclass(frozen=True)
class Trap:
    kind: TrapKind
    lowest: float
    highest: float
    """The answers from `lowest` to `highest` pass."""
    position: int = 0
    """Which of the cell's conditions is the good or the bad clip."""
