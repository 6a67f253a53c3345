"""What a viewer answers on: a list of grades, or a continuous line."""

from dataclasses import dataclass
from typing import ClassVar

Score = int | float
"""A whole score is always an int, as digests and exports would change if 7 became 7.0."""


def as_score(value: float) -> Score:
    return int(value) if isinstance(value, int) or float(value).is_integer() else float(value)


@dataclass(frozen=True)
class ScaleGrade:
    score: int
    words: str = ""


@dataclass(frozen=True, kw_only=True)
class DiscreteScale:
    is_continuous: ClassVar[bool] = False
    grades: tuple[ScaleGrade, ...]
    """They are in the order of the tablet's buttons, from the top."""
    marked_by: tuple[str, ...] = ()
    """The slates whose texts label the grades, if viewers do not see the scores as numbers."""

    @property
    def scores(self) -> tuple[int, ...]:
        return tuple(grade.score for grade in self.grades)

    @property
    def words(self) -> tuple[str, ...]:
        return tuple(grade.words for grade in self.grades)

    @property
    def lowest(self) -> int:
        return min(self.scores)

    @property
    def highest(self) -> int:
        return max(self.scores)

    @property
    def extent(self) -> str:
        """The scores that it holds, in words that follow "A score is"."""
        return f"one of {', '.join(map(str, self.scores))}"

    def holds(self, score: Score) -> bool:
        return score in self.scores


@dataclass(frozen=True, kw_only=True)
class ContinuousScale:
    is_continuous: ClassVar[bool] = True
    marked_by: ClassVar[tuple[str, ...]] = ()
    lowest: int
    highest: int
    bands: tuple[str, ...]
    """The words for equal stretches of the line, from the top."""

    @property
    def words(self) -> tuple[str, ...]:
        return self.bands

    @property
    def extent(self) -> str:
        return f"a number from {self.lowest} to {self.highest}"

    def holds(self, score: Score) -> bool:
        return self.lowest <= score <= self.highest


Scale = DiscreteScale | ContinuousScale
