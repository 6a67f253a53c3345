"""Write sheets as XLSX, with text as text and numbers as numbers."""

import io
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from app.documents.characters import encodable, printable
from app.documents.sheets import Row, columns_of
from app.documents.xlsx import pages
from app.documents.xlsx.columns import Column, number_format
from app.errors import InputError

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

_MOST_ROWS = 1_048_576
# Arial has the same widths on every system, as Linux puts Liberation Sans in its place.
_FONT = {"font_name": "Arial", "font_size": pages.FONT_POINTS}
_CELL = {"valign": "top", "bottom": 1, "bottom_color": "#DDE1E3"}
_HEADING = {"bold": True, "valign": "top", "bottom": 1, "bg_color": "#E8F1F2"}
_LINE_POINTS, _ROW_PADDING_POINTS = 13, 3
_DIGIT_EMS, _BUILT_IN_PADDING_DIGITS = 0.556, 5 / 7
_A4 = 9
_LONGEST_FOOTER, _LONGEST_TITLE = 250, 80
_NOTE_HEADINGS = ["item", "value"]


def to_xlsx(sheets: Mapping[str, Sequence[Row]], *, title: str, provenance: Row) -> bytes:
    """Return a workbook with a sheet for each name. A sheet without rows is left out.

    Every printed page has the `title` at its head and the `provenance` at its foot. So the columns
    that only repeat the provenance at the end of each row are not printed.
    """
    import xlsxwriter

    footer = _footer(provenance)
    content = io.BytesIO()
    options = {"in_memory": True, "default_format_properties": _FONT}
    with xlsxwriter.Workbook(content, options) as book:
        for name, rows in sheets.items():
            if len(rows) >= _MOST_ROWS:
                raise InputError(
                    f"“{name}” has more rows than a workbook takes. Export CSV or JSON."
                )
            if rows:
                sheet = book.add_worksheet(name)
                _write_table(book, sheet, rows, provenance if footer else {})
                sheet.set_header(f"&L{_page_text(_shortened(title))}&R&A, page &P of &N")
                sheet.set_footer(footer and f"&L{footer}")
    return content.getvalue()


def _shortened(title: str) -> str:
    return title if len(title) <= _LONGEST_TITLE else f"{title[: _LONGEST_TITLE - 1]}…"


def _page_text(text: str) -> str:
    """Escape text for a header or a footer, where an ampersand begins a command."""
    return printable(text).replace("&", "&&")


def _footer(provenance: Row) -> str:
    """Return the provenance as a footer, or nothing if a footer cannot hold all of it."""
    items = (f"{item}: {value}" for item, value in provenance.items() if value is not None)
    footer = _page_text("  ·  ".join(items))
    return footer if len(footer.encode("utf-16-le")) // 2 <= _LONGEST_FOOTER else ""


def _printed_count(columns: Sequence[Column], in_footer: Row) -> int:
    """Return the number of columns before those that say no more than the footer does."""
    count = len(columns)
    while count > 1 and (last := columns[count - 1]).heading in in_footer:
        if set(last.cells) != {in_footer[last.heading]}:
            break
        count -= 1
    return count


def _write_table(book: "Workbook", sheet: "Worksheet", rows: Sequence[Row], in_footer: Row) -> None:
    columns: list[Column] = []
    for heading, cells in columns_of(rows).items():
        columns.append(Column(heading, cells, columns[-1] if columns else None))
    printed = _printed_count(columns, in_footer)
    layout = pages.lay_out(columns[:printed], columns[printed:])
    row_lines: dict[int, int] = {}
    for place, (column, width) in enumerate(zip(columns, layout.widths, strict=True)):
        wrapped = column.wrapped_texts(width)
        _write_column(book, sheet, place, column, width, wraps=bool(wrapped))
        for row, cell in enumerate(column.cells if wrapped else (), 1):
            if isinstance(cell, str) and cell in wrapped:
                row_lines[row] = max(row_lines.get(row, 1), wrapped[cell])
    if [column.heading for column in columns] != _NOTE_HEADINGS:
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)
        # The filters' buttons get a line of their own, where they hide no heading.
        row_lines[0] = 2
    # A program need not fit a row to its wrapped text when it opens a file.
    for row, lines in row_lines.items():
        sheet.set_row(row, _LINE_POINTS * min(lines, pages.MOST_LINES) + _ROW_PADDING_POINTS)
    sheet.freeze_panes(1, layout.repeated_columns)
    sheet.print_area(0, 0, len(rows), printed - 1)
    _set_up_pages(sheet, layout)


def _write_column(
    book: "Workbook", sheet: "Worksheet", place: int, column: Column, width: float, *, wraps: bool
) -> None:
    """Write a column. XlsxWriter itself escapes the control characters that XML forbids."""
    align = {"align": "right" if column.is_numeric else "left", "indent": int(column.is_indented)}
    style = _CELL | align | {"text_wrap": wraps}
    if column.is_numeric:
        style["num_format"] = column.number_format
    cell_format = book.add_format(style)
    digits = (width + pages.PADDING) / _DIGIT_EMS - _BUILT_IN_PADDING_DIGITS
    sheet.set_column(place, place, digits, cell_format)
    sheet.write_string(0, place, encodable(column.heading), book.add_format(_HEADING | align))
    texts = {text: encodable(text) for text in column.text_widths}
    # Numbers that stand among texts are of different things, so each has a format of its own.
    own_formats = {
        number: book.add_format(style | {"num_format": number_format("", [number])})
        for number in (() if column.is_numeric else column.numbers)
    }
    for row, cell in enumerate(column.cells, 1):
        if isinstance(cell, str):
            if cell:
                sheet.write_string(row, place, texts[cell], cell_format)
        elif cell is not None:
            sheet.write_number(row, place, cell, own_formats.get(cell, cell_format))


def _set_up_pages(sheet: "Worksheet", layout: pages.Layout) -> None:
    sheet.set_paper(_A4)
    sheet.set_landscape()
    sheet.set_margins(left=pages.MARGIN_INCHES, right=pages.MARGIN_INCHES)
    sheet.repeat_rows(0)
    if not layout.repeated_columns:
        sheet.fit_to_pages(1, 0)
        return
    sheet.set_print_scale(round(100 * pages.SMALLEST_SCALE))
    sheet.repeat_columns(0, layout.repeated_columns - 1)
    sheet.print_across()
    if layout.needs_row_numbers:
        sheet.print_row_col_headers()
