"""A sheet of text cells, whatever kind of file it came from."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from app.documents.cells import column_letter
from app.documents.table_limits import check_area
from app.documents.tables import split_rows
from app.documents.values import TidyCells, tidy
from app.documents.votes.export import Export
from app.documents.votes.headings import role_named
from app.documents.votes.scores import number_of
from app.messages import Text
from app.stats.ratings import ScaleEnds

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
    """The rows that hold anything, padded to one width."""
    name: str | None = None
    separator: str | None = None
    warnings: tuple[str, ...] = ()
    places: dict[int, str] = field(default_factory=dict)
    """Where each row came from, for JSON, which has no cells to name."""
    stated: dict[str, str] = field(default_factory=dict)
    lone_separators: frozenset[int] = frozenset()
    """The numbers of the lines that hold one separator and nothing else."""
    export: Export | None = None
    """What is known of the tool that wrote it."""
    scale_of_differences: ScaleEnds | None = None
    """If differences are to be read, the scale of the scores that they are taken between."""
    origin_of_differences: str = ""
    """How its last column was worked out, if one was added."""
    faults: dict[int, Text] = field(default_factory=dict)
    """Why rows have no true value in that column. It matters only for those that are read."""

    @property
    def width(self) -> int:
        return len(self.rows[0].cells) if self.rows else 0

    @property
    def is_json(self) -> bool:
        return bool(self.places)

    def place(self, row: Row, column: int | None = None) -> str:
        """Return what a message calls the row, or its cell in this column."""
        if row.number in self.places:
            return self.places[row.number]
        if column is None:
            return f"Row {row.number}"
        return f"Cell {column_letter(column)}{row.number}"


class _CsvCells(TidyCells):
    """Also drops the apostrophe with which an export keeps a text from being run as a formula."""

    def __missing__(self, cell: str) -> str:
        text = tidy(cell)
        self[cell] = text[1:] if _GUARDED_FORMULA.match(text) else text
        return self[cell]


def rows_of(lines: Iterable[list[str]]) -> list[Row]:
    """Number the lines of tidied cells, drop the empty ones, and pad the rest to one width."""
    rows = [Row(number, cells, len(cells)) for number, cells in enumerate(lines, 1) if any(cells)]
    width = max((row.written for row in rows), default=0)
    check_area(len(rows), width)
    for row in rows:
        if row.written < width:
            row.cells.extend([""] * (width - row.written))
    return rows


def grid_of_text(text: str, warnings: tuple[str, ...]) -> Grid:
    declared = re.match(r'"?sep=([,;|\t: ])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE)
    separator = declared[1] if declared else _separator_of(text)
    lines = split_rows(text[declared.end() :] if declared else text, separator, _CsvCells())
    if _is_table_of_r(text, lines):
        lines[0].insert(0, "")
    lone = frozenset(number for number, cells in enumerate(lines, 1) if cells == ["", ""])
    return Grid(rows_of(lines), separator=separator, warnings=warnings, lone_separators=lone)


def _is_table_of_r(text: str, lines: list[list[str]]) -> bool:
    """R's write.table quotes the headings and the rows' names, and gives those no heading."""
    rows = [cells for cells in lines[1:] if any(cells)]
    return (
        text.startswith('"')
        and len(rows) > 1
        and any(lines[0])
        and all(len(cells) == len(lines[0]) + 1 and cells[-1] for cells in rows)
        and text.count('\n"') == len(rows) == len({cells[0] for cells in rows})
        # A heading such as "video" over the names shows that it is the last column that has none.
        and (role_named(lines[0][0]) is None or all(cells[0].isdigit() for cells in rows))
    )


def _separator_of(text: str) -> str:
    """Return the separator that yields the most numbers and known headings."""
    lines = [line for line in text[:100_000].splitlines()[:200] if line.strip()]

    def merit(separator: str) -> tuple[int, int]:
        split = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows = [[*map(tidy, row)] for row in split if len(row) > 1]
        cells = (cell for row in rows for cell in row)
        known = sum(number_of(cell) is not None or bool(role_named(cell)) for cell in cells)
        return known, len(rows)

    best = max(_SEPARATORS, key=merit)
    return " " if merit(best)[1] * 2 < len(lines) and merit(" ") > merit(best) else best
