"""Tables as rows and as columns, and as CSV in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain

from app.documents.characters import encodable

Value = str | int | float | bool | None
Row = dict[str, Value]
"""A row's values, by column name."""
SCORES_SHEET, VOTES_SHEET = "Scores", "Raw votes"
"""These sheets of our own workbook can be read back."""
DEFINITION_SHEET, DEFINITION_COLUMN = "Definition", "method_definition"
"""These hold a lab's own method, in a workbook and in the first row of a CSV file of votes."""
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def columns_of(rows: Sequence[Row]) -> dict[str, list[Value]]:
    """Return the cells under each heading. Booleans become words that any Excel keeps as text."""
    columns = {}
    for heading in dict.fromkeys(chain.from_iterable(rows)):
        cells = [row.get(heading) for row in rows]
        if bool in set(map(type, cells)):
            cells = ["yes" if cell is True else "no" if cell is False else cell for cell in cells]
        columns[heading] = cells
    return columns


def to_csv(rows: Sequence[Row]) -> bytes:
    """Return rows as a CSV file with a header."""
    columns = columns_of(rows)
    return grid_to_csv([[*columns], *zip(*columns.values(), strict=True)] if rows else [])


def grid_to_csv(grid: Iterable[Sequence[Value]]) -> bytes:
    """Return a grid as a CSV file, with the byte-order mark that Excel needs to read UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_value, line) for line in grid)
    return encodable(text.getvalue()).encode("utf-8-sig")


def _csv_value(value: Value) -> Value:
    """Drop a whole number's decimal point, and stop a spreadsheet running text as a formula."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    # Text that already has apostrophes gets one more, so that reading can always take one off.
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
