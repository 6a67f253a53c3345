"""Write tables as CSV and XLSX, with text as text and numbers as numbers."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass

import xlsxwriter

Value = str | int | float | None
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_WIDEST_COLUMN = 110


@dataclass(frozen=True)
class Sheet:
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]


def to_csv(sheet: Sheet) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [_inert(value) for value in row] for row in (sheet.header, *sheet.rows)
    )
    return text.getvalue().encode("utf-8-sig")


def _inert(value: Value) -> Value:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def to_xlsx(sheets: Sequence[Sheet]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8F1F2"})
        decimals = book.add_format({"num_format": "0.000"})
        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            for row, values in enumerate((sheet.header, *sheet.rows)):
                for column, value in enumerate(values):
                    if isinstance(value, str):
                        if value:
                            page.write_string(row, column, value, None if row else heading)
                    elif value is not None:
                        page.write_number(row, column, value, decimals if value % 1 else None)
            for column, values in enumerate(zip(sheet.header, *sheet.rows, strict=True)):
                widest = max(len(value) if isinstance(value, str) else 6 for value in values)
                page.set_column(column, column, min(widest + 2, _WIDEST_COLUMN))
            page.freeze_panes(1, 0)
    return content.getvalue()
