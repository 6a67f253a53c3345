"""How a sheet is laid out, and what the user says of it."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from itertools import chain, takewhile
from operator import attrgetter

from app.documents.bitrate_units import BitrateUnit, names_bitrate, unit_in_heading
from app.documents.cells import column_letter
from app.documents.votes.grid import Grid, Row
from app.documents.votes.headings import is_own_header
from app.documents.votes.places import mapped_columns
from app.documents.votes.remedies import column_as
from app.documents.votes.roles import (
    BITRATE_UNITS,
    FACTOR_ROLES,
    LABEL_ROLES,
    Role,
    Shape,
)
from app.messages import Message, Remedy, Text, give
from app.protocol.trap_settings import TrapKind
from app.text import listed

MOST_PLACES = 12
"""How many rows, columns or sheets a message names."""
DEEPEST_HEADER = 60


@dataclass
class Layout:
    """Detection fills it in step by step.

    A question is noted and not raised, so that there is still a guess to preview.
    """

    grid: Grid
    header: list[Row]
    body: list[Row]
    """The rows under the header, without those that are set aside."""
    names: list[str]
    """The heading of each column."""
    shape: Shape = Shape.WIDE
    columns: dict[int, Role] = field(default_factory=dict)
    rows: dict[int, Role] = field(default_factory=dict)
    """The role of each header row, by its number."""
    mapped_columns: dict[int, Role] = field(default_factory=dict)
    mapped_rows: dict[int, Role] = field(default_factory=dict)
    """These two hold the roles that the user has set."""
    mapped_units: dict[int, BitrateUnit] = field(default_factory=dict)
    """The unit of each column that the user has said to hold bitrates."""
    side_columns: dict[Role, dict[Role, int]] = field(default_factory=dict)
    """In a table of comparisons, the columns that label one side only, by side and role."""
    takes_roles: bool = True
    """Whether the user can set the columns' roles, as for votes but not for a table of measures."""
    holds_votes: bool = True
    questions: list[Text] = field(default_factory=list)
    warnings: list[Text] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """Further sentences for the account of the reading."""
    aside: list[Row] = field(default_factory=list)
    """The rows that are not to be read. They may still hold the labels of merged cells."""
    filtered_columns: set[int] = field(default_factory=set)
    """The columns by which the user has selected rows."""
    chosen_columns: set[int] = field(default_factory=set)
    """Of those, the columns in which the user has named the values to keep."""
    places_in_block: dict[int, int] = field(default_factory=dict)
    """Where blocks of rows are repetitions, the place of each row in its block."""
    trap_kinds: dict[int, TrapKind | None] = field(default_factory=dict)
    """The rows that are set aside as traps, by their numbers, each with the kind that it names."""

    @property
    def is_exact(self) -> bool:
        """Whether it is our own export or JSON, which have no footers and no merged cells."""
        return self.grid.is_json or is_own_header(self.names)

    @property
    def vote_columns(self) -> list[int]:
        return self.columns_of(Role.SCORE, Role.VOTES)

    @property
    def guessed_vote_columns(self) -> list[int]:
        return [column for column in self.vote_columns if column not in self.mapped_columns]

    @property
    def label_columns(self) -> list[int]:
        return self.columns_of(*LABEL_ROLES)

    @property
    def factor_columns(self) -> list[int]:
        return self.columns_of(*FACTOR_ROLES)

    @property
    def unused_columns(self) -> list[int]:
        """The columns that are left out although they hold something."""
        of_sides = {column for side in self.side_columns.values() for column in side.values()}
        return [
            column
            for column in range(self.grid.width)
            if self.role_of(column) is Role.IGNORE
            and column not in of_sides
            and any(row.cells[column] for row in self.body)
        ]

    @property
    def whole_body(self) -> list[Row]:
        """The rows under the header, with those that are set aside."""
        return sorted(self.body + self.aside, key=attrgetter("number"))

    def set_aside(self, numbers: Set[int]) -> None:
        if not numbers:
            return
        self.aside = self.aside + [row for row in self.body if row.number in numbers]
        self.body = [row for row in self.body if row.number not in numbers]

    @property
    def first_row(self) -> int | None:
        """The number of the first row under the header."""
        return min((row.number for row in self.body[:1] + self.aside), default=None)

    def map_columns(self, roles: Mapping[str, str]) -> None:
        """Note the roles that the user has given to columns."""
        for column, role in mapped_columns(roles, self.header, self.grid.width).items():
            self.mapped_columns[column] = Role.BITRATE if role in BITRATE_UNITS else role
            if role in BITRATE_UNITS:
                self.mapped_units[column] = BITRATE_UNITS[role]

    def headed_unit(self, column: int) -> BitrateUnit | None:
        """Return the unit of bitrate in a column's heading, or in a row above or under it."""
        last = self.header[-1].number + 1 if self.header else 0
        top = takewhile(lambda row: row.number <= last, self.grid.rows)
        others = filter(names_bitrate, (row.cells[column] for row in top))
        return next(filter(None, map(unit_in_heading, (self.names[column], *others))), None)

    def bitrate_unit(self, column: int) -> BitrateUnit:
        return self.mapped_units.get(column) or self.headed_unit(column) or BitrateUnit.KILOBITS

    def role_in_menu(self, column: int) -> Role:
        """Return the role as the user would choose it, which for a bitrate is with its unit."""
        if (role := self.role_of(column)) is not Role.BITRATE:
            return role
        unit = self.bitrate_unit(column)
        return next((choice for choice, own in BITRATE_UNITS.items() if own is unit), role)

    def columns_of(self, *roles: Role) -> list[int]:
        return sorted(column for column, role in self.columns.items() if role in roles)

    def role_of(self, column: int) -> Role:
        return self.columns.get(column, Role.IGNORE)

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.body]

    def is_blank(self, column: int) -> bool:
        """Return whether the column is empty, even in a row that is set aside."""
        return not any(row.cells[column] for row in chain(self.body, self.aside))

    def vote_cells(self) -> list[str]:
        return [cell for column in self.vote_columns for cell in self.cells(column)]

    def title(self, column: int) -> str:
        """Return the column's letter, with its heading if it has one."""
        name = self.names[column]
        return column_letter(column) + (f" ({name[:40]})" if name else "")

    def titles(self, columns: Iterable[int]) -> str:
        return listed(map(self.title, columns), MOST_PLACES)

    def warn(self, *parts: Text | Remedy) -> None:
        self.warnings.append(Message(*parts))

    def advice(self, purpose: str, column: int, role: Role) -> Message:
        """Return a further sentence on giving the column a role, if the user can do that."""
        sentence = (f" {purpose}, ", give(column_as(column, role)), ".")
        return Message(*sentence) if self.takes_roles else Message("")

    def ask(self, *parts: Text | Remedy) -> None:
        """Note a question that the user must settle before the votes can be read."""
        self.questions.append(Message(*parts))

    def ask_first(self, *parts: Text | Remedy) -> None:
        """Note a question that is to be settled before any other."""
        self.questions.insert(0, Message(*parts))

    def ask_about_column(
        self, column: int, cause: str, roles: Iterable[Role] = (Role.VOTES, Role.IGNORE)
    ) -> None:
        """Ask which of the roles the column has, unless the user has said so."""
        if column not in self.mapped_columns:
            choices = give(*(column_as(column, role) for role in roles))
            self.ask(f"Column {self.title(column)} {cause}. ", choices, ".")

    def warn_of_omitted(self, rows: list[Row]) -> None:
        """Warn that these rows are left out, because they are not part of the table."""
        if rows:
            titles = (f"{row.number} ({next(filter(None, row.cells))[:30]})" for row in rows)
            self.warn(f"Left out as summaries or notes: row {listed(titles, MOST_PLACES)}.")

    def refuse(self, *parts: Text | Remedy) -> None:
        """Note that the sheet holds something other than votes."""
        self.holds_votes = False
        self.ask_first(*parts)
