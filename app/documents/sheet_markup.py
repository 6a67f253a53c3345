"""What must be read from a spreadsheet's own XML, because calamine does not tell it.

Calamine allocates the whole used area, and ends the process if it cannot. It gives an error cell
as blank or as 0, and a formula that was never calculated as blank.
"""

import io
import re
from collections.abc import Iterator
from typing import IO, NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from app.documents.cells import column_index, refuse_vast_area

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[\s/>]""")
_ERROR_TEXT = re.compile(r"#[^\W\d_][\w/]*[!?]?|\w+:\s?5\d\d")
"""As in #DIV/0! or Err:502, in any language."""


class Unreadable(NamedTuple):
    """Cells that hold no value, and what stands there."""

    rows: range
    columns: range
    text: str


def xlsx_parts(archive: ZipFile) -> dict[str, str]:
    """Where each sheet is kept."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links}
    return {
        sheet.attrib["name"]: "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id")
    }


def check_xlsx_sheet(markup: bytes) -> list[Unreadable]:
    """Refuses a vast one."""
    height, columns = 0, set()
    for cell in _FILLED_CELL.finditer(markup):
        columns.add(cell[1])
        height = max(height, int(cell[2]))
    refuse_vast_area(height, max((column_index(each.decode()) + 1 for each in columns), default=0))
    return [*_unreadable_in_xlsx(markup)] if _ERROR_OR_FORMULA.search(markup) else []


def _unreadable_in_xlsx(markup: bytes) -> Iterator[Unreadable]:
    """A row or a cell that does not state its place follows the one before."""
    row = 0
    for _, line in ElementTree.iterparse(io.BytesIO(markup)):
        if _local(line.tag) != "row":
            continue
        row, column = int(line.get("r", row + 1)), -1
        for cell in line:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index(letters) if letters else column + 1
            if text := _xlsx_fault(cell):
                yield Unreadable(range(row - 1, row), range(column, column + 1), text)
        line.clear()


def _xlsx_fault(cell: ElementTree.Element) -> str | None:
    parts = {_local(part.tag): part.text or "" for part in cell}
    if cell.get("t") == "e":
        return parts.get("v")
    is_uncalculated = "f" in parts and not (parts.get("v") or cell.get("t") in ("str", "inlineStr"))
    return f"={parts['f']}" if is_uncalculated else None


def check_ods(content: IO[bytes]) -> dict[str, list[Unreadable]]:
    """By sheet. Refuses a vast one: a repeated row or cell is stated once, so its file is small."""
    by_sheet, found = {}, list[Unreadable]()
    errors_in_row: list[tuple[range, str]] = []
    row = column = height = width = 0
    filled = False
    for _, element in ElementTree.iterparse(content):
        space, _, tag = element.tag.rpartition("}")
        if tag in ("table-cell", "covered-table-cell"):
            first, column = column, column + int(element.get(space + "}number-columns-repeated", 1))
            kinds = [value for name, value in element.items() if name.endswith("}value-type")]
            if len(element) or kinds:
                width, filled = max(width, column), True
            if "error" in kinds or space + "}formula" in element.attrib:
                text = "".join(each.text or "" for each in element.iterfind("{*}p"))
                # Older programs mark an error only by its text, and store it as 0.
                if "error" in kinds or _ERROR_TEXT.fullmatch(text):
                    errors_in_row.append((range(first, column), text or "#ERROR"))
        elif tag == "table-row":
            first, row = row, row + int(element.get(space + "}number-rows-repeated", 1))
            found += (Unreadable(range(first, row), *each) for each in errors_in_row)
            height, column, filled, errors_in_row = row if filled else height, 0, False, []
            element.clear()
        elif tag == "table":
            refuse_vast_area(height, width)
            by_sheet[element.get(space + "}name", "")], found = found, []
            row = height = width = 0
    return by_sheet


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]
