"""The choices that the operator makes for a plan."""

from dataclasses import dataclass
from fractions import Fraction

from app.errors import InputError
from app.protocol.methods import Method


@dataclass(frozen=True)
class ListedPair:
    first: str
    second: str
    source: str | None = None
    """None stands for every source that has both conditions."""


@dataclass(frozen=True)
class PlanOptions:
    seed: int = 1
    pairs: tuple[ListedPair, ...] = ()
    check_cells: int = 0
    accept_nearest_order: bool = False
    clip_s: float | None = None
    vote_s: float | None = None
    gap_s: float | None = None
    session_limit_s: int | None = None
    """None, in these four, is the method's own."""
    showings: int = 1
    """How often a cell shows its clips before the vote."""
    repetitions: int = 1
    """How often each cell comes in the test."""
    against: str | None = None
    """A condition or a system that every stimulus is compared with, in place of all pairs."""
    self_paced: bool = False

    def __post_init__(self) -> None:
        for name, value, lowest, highest in (
            ("The seed", self.seed, 0, 2**31 - 1),
            ("The number of check cells", self.check_cells, 0, 100),
            ("The clip length in seconds", self.clip_s, 0.1, 60),
            ("The time to vote in seconds", self.vote_s, 0.1, 30),
            ("The grey between clips in seconds", self.gap_s, 0.1, 30),
            ("A session's limit in seconds", self.session_limit_s, 10, 7200),
            ("The number of showings", self.showings, 1, 3),
            ("The number of repetitions", self.repetitions, 1, 10),
        ):
            if value is not None and not lowest <= value <= highest:
                raise InputError(f"{name} must be from {lowest} to {highest}, not {value}.")

    def clip_seconds(self, method: Method) -> Fraction:
        return Fraction(str(self.clip_s or method.clip_s))

    def vote_seconds(self, method: Method) -> Fraction:
        return Fraction(str(self.vote_s or method.vote_s))

    def gap_seconds(self, method: Method) -> Fraction:
        return Fraction(str(self.gap_s or method.gap_s))

    def session_seconds(self, method: Method) -> int:
        return self.session_limit_s or method.session_limit_s
