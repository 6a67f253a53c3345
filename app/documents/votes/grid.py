"""A sheet of text cells, whatever kind of file it came from."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from app.documents.cells import column_letter, refuse_vast_area
from app.documents.tables import split_rows, tidy
from app.documents.votes.roles import role_named
from app.documents.votes.scores import number_of

_SEPARATORS = ("\t", ";", "|", ",")
"""The comma is last and loses a tie, because it may be decimal."""
_GUARDED_FORMULA = re.compile(r"'+[=+\-@\t\r]")


class Row(NamedTuple):
    number: int
    cells: list[str]
    written: int
    """How many cells the file gave, before padding."""


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    """Those that hold anything, all of one width."""
    name: str | None = None
    separator: str | None = None
    warnings: tuple[str, ...] = ()
    places: dict[int, str] = field(default_factory=dict)
    """For JSON, which has no cells: where each row came from."""
    stated: dict[str, str] = field(default_factory=dict)

    @property
    def width(self) -> int:
        return len(self.rows[0].cells) if self.rows else 0

    def place(self, row: Row, column: int | None = None) -> str:
        if row.number in self.places:
            return self.places[row.number]
        if column is None:
            return f"Row {row.number}"
        return f"Cell {column_letter(column)}{row.number}"


class _TidyCells(dict[str, str]):
    """Tidies each text once: a long table repeats a few of them many times."""

    def __init__(self, *, from_csv: bool) -> None:
        self._from_csv = from_csv

    def __missing__(self, cell: str) -> str:
        text = tidy(cell)
        self[cell] = text[1:] if self._from_csv and _GUARDED_FORMULA.match(text) else text
        return self[cell]


def rows_of(lines: Iterable[list[str]], *, from_csv: bool = False) -> list[Row]:
    tidied = _TidyCells(from_csv=from_csv).__getitem__
    rows = []
    for number, cells in enumerate(lines, 1):
        cells[:] = map(tidied, cells)
        if any(cells):
            rows.append(Row(number, cells, len(cells)))
    width = max((row.written for row in rows), default=0)
    refuse_vast_area(len(rows), width)
    for row in rows:
        if row.written < width:
            row.cells.extend([""] * (width - row.written))
    return rows


def grid_of_text(text: str, warnings: tuple[str, ...]) -> Grid:
    declared = re.match(r'"?sep=([,;|\t: ])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE)
    separator = declared[1] if declared else _separator_of(text)
    lines = split_rows(text[declared.end() :] if declared else text, separator)
    return Grid(rows_of(lines, from_csv=True), separator=separator, warnings=warnings)


def _separator_of(text: str) -> str:
    """The one that sets the most numbers and known names free."""
    lines = [line for line in text[:100_000].splitlines()[:200] if line.strip()]

    def merit(separator: str) -> tuple[int, int]:
        split = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows = [[*map(tidy, row)] for row in split if len(row) > 1]
        known = sum(number_of(c) is not None or bool(role_named(c)) for row in rows for c in row)
        return known, len(rows)

    best = max(_SEPARATORS, key=merit)
    return " " if merit(best)[1] * 2 < len(lines) and merit(" ") > merit(best) else best
