"""How a sheet is laid out, and what the user says of it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import takewhile

from app.documents.bitrate_units import BitrateUnit, names_bitrate, unit_in_heading
from app.documents.cells import column_index, column_letter
from app.documents.votes.grid import Grid, Row
from app.documents.votes.headings import is_own_header
from app.documents.votes.remedies import column_as
from app.documents.votes.roles import (
    BITRATE_UNITS,
    COLUMN_ROLES,
    FACTOR_ROLES,
    LABEL_ROLES,
    ROW_ROLES,
    Role,
    Shape,
)
from app.documents.votes.scores import Scores
from app.errors import InputError
from app.messages import Message, Option, Remedy, Setting, Text, give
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

    def map_columns(self, roles: Mapping[str, str]) -> None:
        """Note the roles that the user has given to columns."""
        for column, role in _mapped_columns(roles, self.header, self.grid.width).items():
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

    def vote_cells(self) -> list[str]:
        return [cell for column in self.vote_columns for cell in self.cells(column)]

    def score_at(self, row: Row, column: int, scores: Scores) -> float | None:
        try:  # `naming` would work out the place of every vote.
            return scores[row.cells[column]]
        except InputError as error:
            raise error.at(self.grid.place(row, column)) from None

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


def mapped_rows(roles: Mapping[str, str]) -> dict[int, Role]:
    """Return the valid roles that the user has given to rows."""
    return {
        int(key): Role(role) for key, role in roles.items() if _is_row(key) and role in ROW_ROLES
    }


def _mapped_columns(roles: Mapping[str, str], header: list[Row], width: int) -> dict[int, Role]:
    """Return the roles that the user has given to columns. Refuse an unknown role or column."""
    columns = {}
    for key, role in roles.items():
        allowed = ROW_ROLES if _is_row(key) else COLUMN_ROLES
        if role not in allowed:
            setting = Setting(Option.ROLE, role, int(key) if _is_row(key) else key)
            raise InputError(setting, f": the role must be one of {', '.join(allowed)}.")
        if not _is_row(key):
            columns.update(dict.fromkeys(_columns_meant(key.strip(), header, width), Role(role)))
    return columns


def _is_row(key: str) -> bool:
    return re.fullmatch(r"\s*[0-9]{1,9}\s*", key) is not None


def _columns_meant(key: str, header: list[Row], width: int) -> list[int]:
    """Find columns by letter or by heading.

    A key in capitals is tried as letters first, since a viewer may be called "B". Any other key is
    tried as a heading first.
    """
    lettered: list[int] = []
    if letters := re.fullmatch(r"([A-Za-z]{1,3})(?::([A-Za-z]{1,3}))?", key):
        first, last = column_index(letters[1]), column_index(letters[2] or letters[1])
        lettered = [*range(first, last + 1)] if last < width else []
    named = [
        column
        for row in header
        for column, cell in enumerate(row.cells)
        if cell and cell.casefold() == key.casefold()
    ]
    if columns := (lettered or named) if key.isupper() else (named or lettered):
        return columns
    raise InputError(
        Setting(Option.ROLE, place=key),
        f": there is no such column. They run from A to {column_letter(width - 1)}.",
    )
