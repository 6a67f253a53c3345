"""What a benchmark gives: lines of detail, and figures held against their targets."""

import operator
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

_BOUNDS = {"at most": operator.le, "under": operator.lt, "at least": operator.ge}


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    bound: Literal["at most", "under", "at least"] | None = None
    """None where there is no target."""
    limit: float = 0
    beside: str = ""
    """The measurements behind it, with the peer's or the baseline's."""

    @property
    def measured(self) -> str:
        digits = ",.0f" if abs(self.value) >= 100 else ".3g"
        return f"{self.value:{digits}} {self.unit}".strip()

    @property
    def target(self) -> str:
        return f"{self.bound} {self.limit:,g}" if self.bound else ""

    @property
    def verdict(self) -> str:
        return verdict(_BOUNDS[self.bound](self.value, self.limit)) if self.bound else ""

    def __str__(self) -> str:
        beside = f" ({self.beside})" if self.beside else ""
        held = f"; {self.target}: {self.verdict}" if self.bound else ""
        return f"{self.name}: {self.measured}{beside}{held}"


Lines = Iterator[Figure | str]


def verdict(holds: bool) -> str:
    return "holds" if holds else "DOES NOT HOLD"


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
