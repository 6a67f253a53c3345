"""Write tables as CSV and XLSX, with text as text and numbers as numbers."""

import csv
import io
from collections.abc import Mapping, Sequence

import xlsxwriter

Value = str | int | float | bool | None
Row = dict[str, Value]
"""By column name. All rows of a sheet have the same columns."""
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_WIDEST_COLUMN = 110


def _grid(rows: Sequence[Row]) -> list[list[Value]]:
    """The header, then the rows, with truth values in words that every language's Excel keeps."""
    body = [
        [("yes" if value else "no") if isinstance(value, bool) else value for value in row.values()]
        for row in rows
    ]
    return [[*rows[0]], *body] if rows else []


def to_csv(rows: Sequence[Row]) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, line) for line in _grid(rows))
    return text.getvalue().encode("utf-8-sig")


def _inert(value: Value) -> Value:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def to_xlsx(sheets: Mapping[str, Sequence[Row]]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8F1F2"})
        decimals = book.add_format({"num_format": "0.000"})
        for name, rows in sheets.items():
            page, grid = book.add_worksheet(name), _grid(rows)
            for row, values in enumerate(grid):
                for column, value in enumerate(values):
                    if isinstance(value, str):
                        if value:
                            page.write_string(row, column, value, None if row else heading)
                    elif value is not None:
                        page.write_number(row, column, value, decimals if value % 1 else None)
            for column, cells in enumerate(zip(*grid, strict=True)):
                widest = max(len(cell) if isinstance(cell, str) else 6 for cell in cells)
                page.set_column(column, column, min(widest + 2, _WIDEST_COLUMN))
            page.freeze_panes(1, 0)
    return content.getvalue()
