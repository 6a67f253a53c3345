"""What the reader is told, and what it gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from app.stats.options import EVP_SCALE
from app.stats.ratings import Judgement, ScaleEnds, StimulusLabels


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is None is found from the file."""

    scale: ScaleEnds | None = None
    usual_scale: ScaleEnds = EVP_SCALE
    """For a file that states none."""
    missing: tuple[str, ...] = ()
    """Further values that mean no vote."""
    sheet: str | None = None
    shape: str | None = None
    first_row: int | None = None
    """The number of the first row of votes, counted from 1."""
    roles: Mapping[str, str] = field(default_factory=dict)
    """By column letter, range of letters, header name or row number."""


@dataclass(frozen=True)
class Votes:
    ratings: Sequence[Judgement]
    stimuli: list[StimulusLabels]
    """In the file's order, with those that have no vote."""
    scale: ScaleEnds
    stated: dict[str, str]
    """What the file gives as its method, scale, seed, reference and panel."""
    description: str
    warnings: tuple[str, ...]
    kind: Literal["scores", "graded comparisons", "choices"] = "scores"


@dataclass(frozen=True)
class Preview:
    """The best guess at a file's layout, with either its votes or what stands in their way."""

    sheets: list[str]
    sheet: str | None
    shape: str
    first_row: int
    rows: list[tuple[int, list[str]]]
    column_roles: dict[str, str]
    row_roles: dict[int, str]
    votes: Votes | None
    problem: str | None
    in_doubt: bool
    """Whether the problem lies in the roles and the shape, which the user can settle."""
