"""What a measure is, and what it gives."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    unit: str = ""
    higher_is_better: bool | None = None
    """None for one that describes a clip and does not judge it."""

    @property
    def label(self) -> str:
        return self.title if self.unit in self.title else f"{self.title}, {self.unit}"


@dataclass(frozen=True)
class Measure:
    name: str
    title: str
    variant: str
    """Which definition is computed and how it is pooled, in a sentence or two."""
    figures: tuple[Figure, ...]
    needs_reference: bool
    by_default: bool
    version: int = 1
    """Part of the key that its results are kept under. Raise it when they would change."""


@dataclass(frozen=True)
class Measured:
    """Both by the name of a figure. None where one is not defined, as TI is not on frame 1."""

    pooled: dict[str, float | None] = field(default_factory=dict)
    per_frame: dict[str, list[float | None]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
