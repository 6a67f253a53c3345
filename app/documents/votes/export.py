"""What is known of a file once it is recognised as another tool's export."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from typing import NamedTuple

from app.documents.votes.roles import Role
from app.stats.ratings import ScaleEnds


class Omission(NamedTuple):
    """Rows that hold no vote to be scored."""

    numbers: Set[int]
    reason: str
    """It follows a count of rows, as "without a choice" does."""


class Kind(NamedTuple):
    """One kind of rating in a file, such as the answers to one question."""

    title: str = ""
    scale: ScaleEnds | None = None
    """The scale that the file states, or that the tool always has."""
    likely_scale: ScaleEnds | None = None
    """The scale that is usual, where a lab can change it."""
    clue: str = ""
    """What makes that scale likely."""
    method: str = ""
    obstacle: str = ""
    """Why ratings of this kind cannot be analysed."""


@dataclass(frozen=True)
class Export:
    title: str
    """It follows "Taken for"."""
    roles: Mapping[int, Role] = field(default_factory=dict)
    """The roles of the tool's own columns. Any other column is judged by its heading."""
    omissions: tuple[Omission, ...] = ()
    kind_column: int | None = None
    """The column that tells kinds of rating apart."""
    kinds: Mapping[str, Kind] = field(default_factory=dict)
    """The kinds by their cells in that column. Without the column, the one kind is under ""."""
    asks_for_scale: bool = True
    """Whether an unknown scale is asked for. Scripts rely on the default for some formats."""
    references: frozenset[str] = frozenset()
    """The names of the stimuli that are their source's own file."""
    remarks: tuple[str, ...] = ()
