"""The types that describe a measure and its results."""

from dataclasses import dataclass, field
from enum import StrEnum


class PictureKind(StrEnum):
    """What a picture of one frame shows: the frame itself, or a map of its errors."""

    SOURCE = "source"
    STIMULUS = "stimulus"
    ERROR = "error"
    SSIM = "ssim"


@dataclass(frozen=True)
class Figure:
    """One of the numbers that a measure gives."""

    name: str
    title: str
    unit: str = ""
    higher_is_better: bool | None = None
    """This is None for a figure that describes a clip without judging it."""

    @property
    def label(self) -> str:
        return self.title if self.unit in self.title else f"{self.title}, {self.unit}"


@dataclass(frozen=True)
class Measure:
    name: str
    title: str
    variant: str
    """A sentence or two that say which definition is computed and how it is pooled."""
    figures: tuple[Figure, ...]
    needs_reference: bool
    by_default: bool
    version: int = 1
    """This is part of the key of stored results. Raise it when they would change."""


@dataclass(frozen=True)
class Measured:
    """A measure's results by figure name. An undefined value, such as TI on frame 1, is None."""

    pooled: dict[str, float | None] = field(default_factory=dict)
    per_frame: dict[str, list[float | None]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
