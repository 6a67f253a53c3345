"""Tables in WordprocessingML. Filling cells through python-docx takes minutes for a large test."""

from collections.abc import Sequence

from docx.oxml.xmlchemy import BaseOxmlElement

from app.documents.text_width import BOLD, text_width, widest_word
from app.documents.word.blocks import TEXT_WIDTH_INCHES, Blank, Column, Form, Style, Table
from app.documents.word.markup import STRONG, add, add_blank, add_paragraph, add_text

_TWIPS_IN_AN_INCH, _TWIPS_IN_AN_EM = 1440, 170
_TEXT_WIDTH = round(TEXT_WIDTH_INCHES * _TWIPS_IN_AN_INCH)
_PADDING_EMS = 1.2
_WIDEST_UNBROKEN_EMS = 14
_FORM_LABEL_WIDTH = 1500
_MOST_ROWS_KEPT_TOGETHER = 20
_FEWEST_ROWS_ON_A_PAGE = 3
_LONGEST_UNSPLIT_CELL = 1000
"""A row with more characters in a cell may be taller than a page, so it must be able to split."""


def _ems_needed(column: Column) -> tuple[float, float]:
    """Return the least width that breaks no word or number, and the width that wraps nothing."""
    cells = set(column.cells)
    widest = max(map(text_width, cells), default=0)
    unbroken = min(max(map(widest_word, cells), default=0), _WIDEST_UNBROKEN_EMS)
    least = max(widest if column.is_numeric else unbroken, widest_word(column.heading))
    wanted = max(widest, least if column.is_numeric else text_width(column.heading))
    return BOLD * least + _PADDING_EMS, BOLD * wanted + _PADDING_EMS


def _widths(columns: Sequence[Column]) -> list[int]:
    """Share the width of the text among the columns, in twips."""
    room = _TEXT_WIDTH / _TWIPS_IN_AN_EM
    least, wanted = zip(*map(_ems_needed, columns), strict=True)
    if sum(wanted) <= room:
        ems = [width + (room - sum(wanted)) / len(columns) for width in wanted]
    elif sum(least) >= room:
        ems = [width * room / sum(least) for width in least]
    else:
        # Short texts get all the width that they want, and the long ones share what is left.
        ems, spare = [*least], room - sum(least)
        by_need = sorted(range(len(ems)), key=lambda place: wanted[place] - least[place])
        for served, place in enumerate(by_need):
            share = min(wanted[place] - least[place], spare / (len(ems) - served))
            ems[place], spare = ems[place] + share, spare - share
    return [int(width * _TWIPS_IN_AN_EM) for width in ems]


def _add_frame(
    parent: BaseOxmlElement, style: str, widths: Sequence[int], *, has_heading: bool
) -> BaseOxmlElement:
    table = add(parent, "tbl")
    properties = add(table, "tblPr")
    add(properties, "tblStyle", val=style)
    add(properties, "tblW", w=sum(widths), type="dxa")
    add(properties, "tblLayout", type="fixed")
    add(properties, "tblLook", val="0620" if has_heading else "0600", firstRow=int(has_heading))
    grid = add(table, "tblGrid")
    for width in widths:
        add(grid, "gridCol", w=width)
    return table


def _add_cell(row: BaseOxmlElement, width: int) -> BaseOxmlElement:
    cell = add(row, "tc")
    add(add(cell, "tcPr"), "tcW", w=width, type="dxa")
    return cell


def _stays_with_next(row: int, table: Table) -> bool:
    """Keep a short table on one page, and leave no end of a long one alone on a page."""
    count = len(table.columns[0].cells)
    rows_after = count - 1 - row
    if not rows_after:
        return bool(table.notes)
    is_near_an_end = min(row + 1, rows_after) < _FEWEST_ROWS_ON_A_PAGE
    is_prose = not any(column.is_numeric for column in table.columns)
    return row < 0 if is_prose else is_near_an_end or count <= _MOST_ROWS_KEPT_TOGETHER


def add_table(parent: BaseOxmlElement, table: Table) -> None:
    """Append a table whose heading row is repeated on each page."""
    widths = _widths(table.columns)
    frame = _add_frame(parent, "ResultsTable", widths, has_heading=True)
    styles = [Style.TABLE_NUMBER if col.is_numeric else Style.TABLE_TEXT for col in table.columns]
    lines = zip(*([column.heading, *column.cells] for column in table.columns), strict=True)
    for number, line in enumerate(lines, -1):
        row, keep = add(frame, "tr"), _stays_with_next(number, table)
        properties = add(row, "trPr")
        if max(map(len, line)) < _LONGEST_UNSPLIT_CELL:
            add(properties, "cantSplit")
        if number < 0:
            add(properties, "tblHeader")
        for text, style, width in zip(line, styles, widths, strict=True):
            paragraph = add_paragraph(_add_cell(row, width), style, keep_with_next=keep)
            add_text(paragraph, text, STRONG if number in table.bold_rows else "")


def add_form(parent: BaseOxmlElement, form: Form) -> None:
    """Append a form as a table of labels and what follows them."""
    label_width, width = _FORM_LABEL_WIDTH, _TEXT_WIDTH - _FORM_LABEL_WIDTH
    frame = _add_frame(parent, "FormTable", [label_width, width], has_heading=False)
    for label, content in form.lines:
        row = add(frame, "tr")
        add_text(add_paragraph(_add_cell(row, label_width), Style.FORM), f"{label}:", STRONG)
        paragraph = add_paragraph(_add_cell(row, width), Style.FORM)
        if isinstance(content, Blank):
            add_blank(paragraph, label, content)
        else:
            add_text(paragraph, content)
