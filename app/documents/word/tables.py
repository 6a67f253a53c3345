"""Tables in WordprocessingML, with repeated headings and columns that fit their text."""

import math
from collections.abc import Sequence

from docx.oxml.xmlchemy import BaseOxmlElement

from app.documents.text_width import BOLD, text_width, widest_word
from app.documents.word.blocks import TEXT_WIDTH_INCHES, Blank, Column, Form, Style, Table
from app.documents.word.markup import STRONG, add, add_blank, add_paragraph, add_text

_TWIPS_IN_AN_INCH, _TWIPS_IN_AN_EM = 1440, 170
_TEXT_WIDTH = round(TEXT_WIDTH_INCHES * _TWIPS_IN_AN_INCH)
_PADDING_EMS = 1.2
_WIDEST_UNBROKEN_EMS = 14
_NARROWEST_EMS, _SPARE_EMS, _MOST_SPARE_EMS = 4, 8, 12
_FORM_LABEL_WIDTH = 1500
_MOST_ROWS_KEPT_TOGETHER, _MOST_LETTERS_KEPT_TOGETHER = 20, 2000
_FEWEST_ROWS_ON_A_PAGE = 3
_LONGEST_UNSPLIT_CELL = 1000
"""A row with more characters in a cell may be taller than a page, so it must be able to split."""


def _ems_needed(column: Column) -> tuple[float, float]:
    """Return the least width that breaks no word or number, and the width that wraps nothing."""
    cells = set(column.cells)
    widest = max(map(text_width, cells), default=0)
    unbroken = min(max(map(widest_word, cells), default=0), _WIDEST_UNBROKEN_EMS)
    heading = text_width(column.heading)
    least_heading = max(widest_word(column.heading), min(heading, _NARROWEST_EMS))
    least = max(widest if column.is_numeric else unbroken, least_heading)
    wanted = max(widest, least if column.is_numeric else heading)
    return BOLD * least + _PADDING_EMS, BOLD * wanted + _PADDING_EMS


def _shares(needs: Sequence[float], spare: float) -> list[float]:
    """Meet the small needs in full, and share the rest so that long texts take the fewest lines."""
    weights = [math.sqrt(need) if need > spare / len(needs) else 0 for need in needs]
    rest = spare - sum(need for need, weight in zip(needs, weights, strict=True) if not weight)
    return [
        rest * weight / sum(weights) if weight else need
        for need, weight in zip(needs, weights, strict=True)
    ]


def _with_names_broken(
    columns: Sequence[Column], least: Sequence[float], room: float
) -> list[float]:
    """Narrow the widest columns of text until all fit, so that no number has to be broken."""
    ems = [*least]
    names = [place for place, column in enumerate(columns) if not column.is_numeric]
    left = room - sum(ems) + sum(ems[place] for place in names)
    for served, place in enumerate(sorted(names, key=least.__getitem__)):
        ems[place] = min(ems[place], max(left / (len(names) - served), _NARROWEST_EMS))
        left -= ems[place]
    return [width * room / sum(ems) for width in ems]


def _widths(columns: Sequence[Column]) -> list[int]:
    """Share the width of the text among the columns, in twips."""
    room = _TEXT_WIDTH / _TWIPS_IN_AN_EM
    least, wanted = zip(*map(_ems_needed, columns), strict=True)
    if sum(wanted) <= room:
        # A table fills the width, unless that would set its columns too far apart to read across.
        spare = (room - sum(wanted)) / len(columns)
        ems = [width + (spare if spare <= _MOST_SPARE_EMS else _SPARE_EMS) for width in wanted]
    elif sum(least) >= room:
        ems = _with_names_broken(columns, least, room)
    else:
        extras = _shares(
            [most - fewest for fewest, most in zip(least, wanted, strict=True)], room - sum(least)
        )
        ems = [width + extra for width, extra in zip(least, extras, strict=True)]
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


def _rows_that_may_end_a_page(table: Table) -> set[int]:
    """Keep a short table on one page, and leave no end of a long one alone on a page."""
    count = len(table.columns[0].cells)
    letters = sum(len(cell) for column in table.columns for cell in column.cells)
    is_short = count <= _MOST_ROWS_KEPT_TOGETHER and letters <= _MOST_LETTERS_KEPT_TOGETHER
    inner = () if is_short else range(_FEWEST_ROWS_ON_A_PAGE - 1, count - _FEWEST_ROWS_ON_A_PAGE)
    return {*inner} if table.notes else {*inner, count - 1}


def add_table(parent: BaseOxmlElement, table: Table) -> None:
    """Append a table whose heading row is repeated on each page."""
    widths = _widths(table.columns)
    frame = _add_frame(parent, "ResultsTable", widths, has_heading=True)
    styles = [Style.TABLE_NUMBER if col.is_numeric else Style.TABLE_TEXT for col in table.columns]
    lines = zip(*([column.heading, *column.cells] for column in table.columns), strict=True)
    page_ends = _rows_that_may_end_a_page(table)
    for number, line in enumerate(lines, -1):
        row, keep = add(frame, "tr"), number not in page_ends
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
