"""How a sheet is laid out, and what the operator says of it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from app.documents.cells import column_index, column_letter
from app.documents.votes.grid import Grid, Row
from app.documents.votes.roles import COLUMN_ROLES, LABEL_ROLES, ROW_ROLES, is_own_header
from app.documents.votes.scores import Scores
from app.errors import InputError
from app.text import listed

MOST_PLACES = 12
"""How many rows, columns or sheets a message names."""
DEEPEST_HEADER = 60


@dataclass
class Layout:
    """Filled in step by step. A doubt is noted, not raised, so that there is a guess to show."""

    grid: Grid
    header: list[Row]
    body: list[Row]
    names: list[str]
    shape: str = "wide"
    columns: dict[int, str] = field(default_factory=dict)
    rows: dict[int, str] = field(default_factory=dict)
    mapped_columns: dict[int, str] = field(default_factory=dict)
    mapped_rows: dict[int, str] = field(default_factory=dict)
    holds_votes: bool = True
    doubts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def is_exact(self) -> bool:
        """Our own exports and JSON mean what they say: no footers, no merged cells."""
        return bool(self.grid.places) or is_own_header(self.names)

    @property
    def vote_columns(self) -> list[int]:
        return self.columns_of("score", "votes")

    @property
    def guessed_votes(self) -> list[int]:
        return [column for column in self.vote_columns if column not in self.mapped_columns]

    @property
    def label_columns(self) -> list[int]:
        return self.columns_of(*LABEL_ROLES)

    def columns_of(self, *roles: str) -> list[int]:
        return sorted(column for column, role in self.columns.items() if role in roles)

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.body]

    def vote_cells(self) -> list[str]:
        return [cell for column in self.vote_columns for cell in self.cells(column)]

    def score_at(self, row: Row, column: int, scores: Scores) -> float | None:
        try:
            return scores[row.cells[column]]
        except InputError as error:
            raise InputError(f"{self.grid.place(row, column)}: {error}") from None

    def title(self, column: int) -> str:
        name = self.names[column]
        return column_letter(column) + (f" ({name[:40]})" if name else "")

    def titles(self, columns: Iterable[int]) -> str:
        return listed(map(self.title, columns), MOST_PLACES)

    def doubt_column(self, column: int, cause: str, roles: str = "votes ignore") -> None:
        if column not in self.mapped_columns:
            choices = " or ".join(f"--map {column_letter(column)}={each}" for each in roles.split())
            self.doubts.append(f"Column {self.title(column)} {cause}. Give {choices}.")

    def warn_of_asides(self, rows: list[Row]) -> None:
        """Rows that are left out, being no part of the table."""
        if rows:
            shown = (f"{row.number} ({next(filter(None, row.cells))[:30]})" for row in rows)
            self.warnings.append(
                f"Left out as summaries or notes: row {listed(shown, MOST_PLACES)}."
            )

    def refuse(self, cause: str) -> None:
        """The sheet is something other than votes."""
        self.holds_votes = False
        self.doubts.insert(0, cause)


def mapped_rows(roles: Mapping[str, str]) -> dict[int, str]:
    return {int(key): role for key, role in roles.items() if _is_row(key) and role in ROW_ROLES}


def mapped_columns(roles: Mapping[str, str], header: list[Row], width: int) -> dict[int, str]:
    found = {}
    for key, role in roles.items():
        known = ROW_ROLES if _is_row(key) else COLUMN_ROLES
        if role not in known:
            raise InputError(f"--map {key}={role}: the role must be one of {', '.join(known)}.")
        if not _is_row(key):
            found.update(dict.fromkeys(_columns_meant(key.strip(), header, width), role))
    return found


def _is_row(key: str) -> bool:
    return re.fullmatch(r"\s*[0-9]{1,9}\s*", key) is not None


def _columns_meant(key: str, header: list[Row], width: int) -> list[int]:
    """Capitals are letters first, since a viewer may be called "B"; the rest are names first."""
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
    if meant := (lettered or named) if key.isupper() else (named or lettered):
        return meant
    raise InputError(
        f"--map {key}: there is no such column. They run from A to {column_letter(width - 1)}."
    )
