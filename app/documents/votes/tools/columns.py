"""Find and add columns in a table whose first row is a tool's header."""

from collections.abc import Iterable
from dataclasses import replace

from app.documents.votes.grid import Grid, Row
from app.documents.votes.headings import key_of


def columns_by_key(grid: Grid) -> dict[str, int]:
    """Return the first column under each heading, which is without its case and punctuation."""
    headings = [*enumerate(grid.rows[0].cells)] if grid.rows else []
    return {key_of(heading): column for column, heading in reversed(headings)}


def rows_under_header(grid: Grid) -> list[Row]:
    """Return the body without the repeats of the header, which joined files have."""
    return [row for row in grid.rows if row.cells != grid.rows[0].cells]


def with_column(grid: Grid, heading: str, cells: Iterable[str]) -> Grid:
    """Return the grid with a last column, which has a cell for each of `rows_under_header`."""
    added = {row.number: cell for row, cell in zip(rows_under_header(grid), cells, strict=True)}
    rows = [
        Row(row.number, [*row.cells, added.get(row.number, heading)], row.written + 1)
        for row in grid.rows
    ]
    return replace(grid, rows=rows)
