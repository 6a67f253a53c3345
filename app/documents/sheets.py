"""Write tables as CSV and XLSX, with text as text and numbers as numbers."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from app.documents.characters import encodable
from app.errors import InputError

if TYPE_CHECKING:
    import xlsxwriter

Value = str | int | float | bool | None
Row = dict[str, Value]
"""A row's values, by column name."""
SCORES_SHEET, VOTES_SHEET = "Scores", "Raw votes"
"""These sheets of our own workbook can be read back."""
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_WIDEST_COLUMN = 90
_MOST_ROWS = 1_048_576
_P_COLUMNS = ("p", "p_holm")


def _grid(rows: Sequence[Row]) -> list[list[Value]]:
    """Return the header and the rows. Booleans become words that Excel keeps in any language."""
    columns = [*dict.fromkeys(column for row in rows for column in row)]
    body = [
        [
            ("yes" if value else "no") if isinstance(value, bool) else value
            for value in map(row.get, columns)
        ]
        for row in rows
    ]
    return [[*columns], *body] if rows else []


def to_csv(rows: Sequence[Row]) -> bytes:
    """Return rows as a CSV file with a header."""
    return grid_to_csv(_grid(rows))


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


def to_xlsx(sheets: Mapping[str, Sequence[Row]]) -> bytes:
    """Return a workbook with a sheet for each title. A sheet without rows is left out."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            if len(rows) >= _MOST_ROWS:
                raise InputError(
                    f"“{name}” has more rows than a workbook takes. Export CSV or JSON."
                )
            if rows:
                _write_sheet(book, name, _grid(rows))
    return content.getvalue()


def _write_sheet(book: "xlsxwriter.Workbook", name: str, grid: list[list[Value]]) -> None:
    """Add a sheet. XlsxWriter itself escapes the control characters that XML forbids."""
    sheet = book.add_worksheet(name)
    is_prose = grid[0] == ["item", "value"]
    heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8F1F2"})
    for column, (title, *cells) in enumerate(zip(*grid, strict=True)):
        widest = max(len(cell) if isinstance(cell, str) else 8 for cell in cells)
        style: dict[str, object] = {"valign": "top", "align": "left"} if is_prose else {}
        if widest > _WIDEST_COLUMN:
            style["text_wrap"] = True
        if title in _P_COLUMNS:
            style["num_format"] = "[<0.0001]0.0E+00;0.0000"
        elif any(isinstance(cell, float) and cell % 1 for cell in cells):
            style["num_format"] = "0.000"
        width = min(max(widest + 2, len(str(title)) + 4), _WIDEST_COLUMN)
        sheet.set_column(column, column, width, book.add_format(style))
        sheet.write_string(0, column, encodable(str(title)), heading)
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, str):
                if cell:
                    sheet.write_string(row, column, encodable(cell))
            elif cell is not None:
                sheet.write_number(row, column, cell)
    if not is_prose:
        sheet.autofilter(0, 0, len(grid) - 1, len(grid[0]) - 1)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
