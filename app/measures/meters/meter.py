"""The interface between a measure's arithmetic and the decoding that all measures share."""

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
    """This is empty when no measure needs a reference."""
    previous: Planes
    """The stimulus's previous frame, which is empty at the first frame."""


class Meter(ABC, Generic[Reading]):
    """Computes one measure: it reads each frame, accumulates the readings and gives a result."""

    smallest_side: ClassVar[int] = 1

    def __init__(self, measure: Measure, recipe: Recipe) -> None:
        self.measure, self.recipe, self.video = measure, recipe, recipe.shown_as
        self.level = 1 << (self.video.depth - 8)
        """The size of one 8-bit level, in stored values."""

    @abstractmethod
    def read(self, frames: Frames) -> Reading:
        """Measure one frame. This runs on several frames at once, so it must change no state."""

    @abstractmethod
    def add(self, reading: Reading) -> None:
        """Accumulate one reading. Readings arrive in the order of their frames."""

    @abstractmethod
    def result(self) -> Measured: ...


class FigureMeter(Meter[Values]):
    """A meter that reads one value per frame for each of its measure's figures, in their order."""

    pooling: ClassVar[Mapping[str, Pooling]] = {}
    """The pooling function of each figure that is not pooled by the mean."""

    def __init__(self, measure: Measure, recipe: Recipe) -> None:
        super().__init__(measure, recipe)
        self._columns: list[list[float | None]] = [[] for _ in measure.figures]

    def add(self, reading: Values) -> None:
        for column, value in zip(self._columns, reading, strict=True):
            column.append(value)

    def result(self) -> Measured:
        reason = "it needs two frames, and the clip has one"
        return pooled(self.measure, self._columns, reason, self.pooling)


def pooled(
    measure: Measure,
    columns: Iterable[Values],
    why_undefined: str,
    pooling: Mapping[str, Pooling] | None = None,
) -> Measured:
    """Pool each figure's values over the frames, and warn of those that are undefined.

    `columns` holds one sequence for each figure, with one value per frame.
    """
    overall: dict[str, float | None] = {}
    per_frame, warnings = {}, []
    for figure, column in zip(measure.figures, columns, strict=True):
        values = [
            None if value is None or not math.isfinite(value) else float(value) for value in column
        ]
        defined = [value for value in values if value is not None]
        pool = (pooling or {}).get(figure.name, fmean)
        per_frame[figure.name], overall[figure.name] = values, pool(defined) if defined else None
        if not defined:
            warnings.append(f"{figure.title} is not defined: {why_undefined}.")
        elif missing := sum(value is not None for value in column) - len(defined):
            warnings.append(
                f"{figure.title} leaves out {missing} of {len(values)} frames: {why_undefined}."
            )
    return Measured(overall, per_frame, tuple(warnings))
