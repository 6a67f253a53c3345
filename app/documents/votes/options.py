"""The options of the votes reader, and its results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from operator import itemgetter
from typing import Any, NamedTuple

from app.documents.votes.roles import Role, Shape
from app.messages import Text
from app.protocol.trap_settings import TrapKind
from app.stats.labels import StimulusLabels
from app.stats.options import EVP_SCALE
from app.stats.ratings import Judgement, ScaleEnds, ViewerName


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is None is detected from the file.

    The shape, roles and filters are as the user typed them. They are checked against the table, so
    that a mistake in them still gives a preview.
    """

    scale: ScaleEnds | None = None
    usual_scale: ScaleEnds = EVP_SCALE
    """The scale of a file that states none."""
    method_compares: bool | None = None
    """Whether the method is one of comparisons. It is None if no method is named."""
    of_differences: bool = False
    """Whether the method scores the reference's vote less the stimulus's."""
    missing: tuple[str, ...] = ()
    """Further values that mean no vote."""
    sheet: str | None = None
    shape: str | None = None
    first_row: int | None = None
    """The number of the first row of votes, counted from 1."""
    roles: Mapping[str, str] = field(default_factory=dict)
    """Roles by column letter, heading or row number, or by a range of those."""
    where: tuple[str, ...] = ()
    """Filters of the rows, such as "session=2" or "type!=slider"."""
    pattern: str | None = None
    """How the stimuli's names are built, such as "P{system}S{source}R{rate}"."""


class TableKind(StrEnum):
    SCORES = "scores"
    GRADED_COMPARISONS = "graded comparisons"
    CHOICES = "choices"
    DIFFERENCES = "differences"


class TrapVote(NamedTuple):
    """A vote on a trap, with what its row says of the trap."""

    row: int
    viewer: ViewerName
    score: float | None
    stimulus: StimulusLabels
    against: StimulusLabels | None
    kind: TrapKind | None
    lowest: float | None
    highest: float | None
    """The answers from `lowest` to `highest` pass. Either end may be open."""
    clip: str
    """In a comparison, the condition of the marked clip."""
    judged_by: str
    answer: float | None
    """Only our own exports have these two."""

    @property
    def has_limits(self) -> bool:
        return self.lowest is not None or self.highest is not None


@dataclass(frozen=True)
class Votes:
    ratings: Sequence[Judgement]
    """There is at least one, and all are of one type."""
    stimuli: list[StimulusLabels]
    """They are in the file's order, and include those that have no vote."""
    scale: ScaleEnds
    stated: dict[str, str]
    """What the file gives as its method, scale, seed, reference, panel and limit on traps."""
    description: str
    """How the file was read. It is stored, so it names no front end's options."""
    warnings: tuple[Text, ...]
    kind: TableKind = TableKind.SCORES
    is_from_tool: bool = False
    """Whether it is another tool's export, whose names may hold more labels than its columns."""
    references: frozenset[str] = frozenset()
    """The names of the stimuli that the file shows to be their source's own clip."""
    on_traps: Sequence[TrapVote] = ()

    def __reduce__(self) -> tuple[Callable[..., "Votes"], tuple[object, ...]]:
        """Pickle the votes by column, which is many times faster than a named tuple at a time."""
        first = self.ratings[0]
        columns = [[*map(itemgetter(index), self.ratings)] for index in range(len(first))]
        return _unpickle_votes, (vars(replace(self, ratings=())), type(first), columns)


def _unpickle_votes(
    fields: dict[str, Any], vote_type: Callable[..., Judgement], columns: list[list[object]]
) -> Votes:
    return replace(Votes(**fields), ratings=[*map(vote_type, *columns)])


@dataclass(frozen=True)
class Preview:
    """The best guess at a file's layout, with either its votes or what stands in their way."""

    sheets: list[str]
    sheet: str | None
    shape: Shape
    first_row: int
    rows: list[tuple[int, list[str]]]
    column_roles: dict[str, Role]
    """The role of each column in `rows`, by its letter."""
    column_count: int
    """A very wide table has more columns than are previewed."""
    row_roles: dict[int, Role]
    votes: Votes | None
    problem: Text | None
    has_questions: bool
    """Whether the problem lies in the roles and the shape, which the user can settle."""
