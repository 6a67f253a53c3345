"""The kinds of trap, and how a definition or the operator asks for them."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from app.errors import InputError

MOST_TRAPS_OF_A_KIND = 20


class TrapKind(StrEnum):
    IDENTICAL = "identical"
    """One stimulus is shown as both clips of a pair."""
    REFERENCE = "reference"
    """The reference is shown against itself."""
    GOOD = "good"
    BAD = "bad"
    """These two show a clip that the operator has marked as plainly so."""

    @property
    def is_marked(self) -> bool:
        return self in (TrapKind.GOOD, TrapKind.BAD)

    @property
    def words(self) -> str:
        return {
            TrapKind.IDENTICAL: "identical pair",
            TrapKind.REFERENCE: "reference against itself",
            TrapKind.GOOD: "plainly good clip",
            TrapKind.BAD: "plainly bad clip",
        }[self]


@dataclass(frozen=True)
class TrapSetting:
    """How many traps of one kind each test session has, and which answers pass."""

    kind: TrapKind
    per_session: int = 1
    lowest: float | None = None
    highest: float | None = None
    """A limit that is left out is the method's."""


def check_counts(settings: Iterable[TrapSetting]) -> None:
    """Refuse a kind that is given twice, and a number that no session could have."""
    kinds = set()
    for setting in settings:
        if setting.kind in kinds:
            raise InputError(f"Traps of the kind “{setting.kind}” are asked for twice.")
        kinds.add(setting.kind)
        if not 0 <= setting.per_session <= MOST_TRAPS_OF_A_KIND:
            raise InputError(
                f"The number of “{setting.kind}” traps in a session must be from 0 to "
                f"{MOST_TRAPS_OF_A_KIND}, not {setting.per_session}."
            )
