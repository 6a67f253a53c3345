"""The one interface between a measure's arithmetic and the decoding that all of them share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import ClassVar, Generic, TypeVar

from app.measures.interface import Measure, Measured
from app.media.matching import Recipe
from app.media.planes import Planes

Reading = TypeVar("Reading")
Values = Sequence[float | None]
Pooling = Callable[[list[float]], float]


@dataclass(frozen=True)
class Frames:
    stimulus: Planes
    reference: Planes
    """Empty where no measure needs one."""
    previous: Planes
    """The stimulus's frame before; empty at the first."""


class Meter(ABC, Generic[Reading]):
    smallest_side: ClassVar[int] = 1

    def __init__(self, measure: Measure, recipe: Recipe) -> None:
        self.measure, self.recipe, self.video = measure, recipe, recipe.shown_as
        self.level = 1 << (self.video.depth - 8)
        """One 8-bit level, in stored values."""

    @abstractmethod
    def read(self, frames: Frames) -> Reading:
        """Runs on several frames at once, so it changes nothing."""

    @abstractmethod
    def add(self, reading: Reading) -> None:
        """Is given the readings in the order of their frames."""

    @abstractmethod
    def result(self) -> Measured: ...


class FigureMeter(Meter[Values]):
    """Reads a value for each of its measure's figures, in their order."""

    pooling: ClassVar[Mapping[str, Pooling]] = {}
    """By figure, where it is not the mean."""

    def __init__(self, measure: Measure, recipe: Recipe) -> None:
        super().__init__(measure, recipe)
        self._columns: list[list[float | None]] = [[] for _ in measure.figures]

    def add(self, reading: Values) -> None:
        for column, value in zip(self._columns, reading, strict=True):
            column.append(value)

    def result(self) -> Measured:
        why = "it needs two frames, and the clip has one"
        return pooled(self.measure, self._columns, why, self.pooling)


def pooled(
    measure: Measure,
    columns: Iterable[Values],
    why_undefined: str,
    pooling: Mapping[str, Pooling] | None = None,
) -> Measured:
    """`columns` are each figure's values by frame."""
    whole: dict[str, float | None] = {}
    per_frame, warnings = {}, []
    for figure, column in zip(measure.figures, columns, strict=True):
        values = [
            None if each is None or not math.isfinite(each) else float(each) for each in column
        ]
        defined = [each for each in values if each is not None]
        pool = (pooling or {}).get(figure.name, fmean)
        per_frame[figure.name], whole[figure.name] = values, pool(defined) if defined else None
        if not defined:
            warnings.append(f"{figure.title} is not defined: {why_undefined}.")
        elif missing := sum(each is not None for each in column) - len(defined):
            warnings.append(
                f"{figure.title} leaves out {missing} of {len(values)} frames: {why_undefined}."
            )
    return Measured(whole, per_frame, tuple(warnings))
