"""The cells of an XLSX, XLS or ODS file, as text."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

from app.errors import InputError

SPREADSHEET_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MOST_CELLS = 20_000_000
_MOST_UNPACKED_BYTES = 600_000_000
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)'
)
_UNCALCULATED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)


def column_letter(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def refuse_vast_area(height: int, width: int) -> None:
    if height * width > MOST_CELLS:
        raise InputError(
            f"The used area is {height:,} rows by {width:,} columns, more than the "
            f"{MOST_CELLS:,} cells that can be read. Delete what lies outside the table."
        )


class Workbook:
    """Reads a sheet only when asked, so that the others cost nothing."""

    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook

        with _refusing_damage():
            self._archive = zipfile.ZipFile(io.BytesIO(content)) if content[:2] == b"PK" else None
            self._parts = _sheet_parts(self._archive) if self._archive else {}
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.names: list[str] = self._book.sheet_names

    def cells(self, name: str) -> list[list[str]]:
        with _refusing_damage():
            part = self._parts.get(name)
            markup = self._archive.read(part) if self._archive and part else b""
            _refuse_vast_xlsx(markup)
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            refuse_vast_area(last_row + 1, last_column + 1)
            rows = [[*map(_cell_text, row)] for row in sheet.to_python(skip_empty_area=False)]
        for row, column, text in _cells_without_value(markup):
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        return rows


@contextmanager
def _refusing_damage() -> Iterator[None]:
    from python_calamine import CalamineError

    damage = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError)
    try:
        yield
    except (*damage, KeyError, ValueError, EOFError, OSError, RuntimeError) as error:
        raise InputError(f"The spreadsheet cannot be read ({error}).") from None
    except BaseException as error:
        # A panic in calamine's Rust is no Exception, and its class cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        raise InputError("The spreadsheet cannot be read: it is damaged.") from None


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where an XLSX file keeps each sheet. Refuses an archive that would exhaust memory."""
    if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
        raise InputError("The spreadsheet is too large to read. Save the table as CSV.")
    if "content.xml" in archive.namelist():
        _refuse_vast_ods(archive)
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links}
    return {
        sheet.attrib["name"]: "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id")
    }


def _refuse_vast_xlsx(markup: bytes) -> None:
    """Calamine allocates the whole used area, and ends the process if it cannot."""
    height, columns = 0, set()
    for cell in _FILLED_CELL.finditer(markup):
        columns.add(cell[1])
        height = max(height, int(cell[2]))
    refuse_vast_area(height, max((column_index(each.decode()) + 1 for each in columns), default=0))


def _refuse_vast_ods(archive: zipfile.ZipFile) -> None:
    """ODS states a repeated row or cell once, so a small file can stand for a vast sheet."""
    row = column = height = width = 0
    filled = False
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        space, _, tag = element.tag.rpartition("}")
        if tag in ("table-cell", "covered-table-cell"):
            column += int(element.get(space + "}number-columns-repeated", 1))
            if len(element) or any(name.endswith("}value-type") for name in element.attrib):
                width, filled = max(width, column), True
        elif tag == "table-row":
            row += int(element.get(space + "}number-rows-repeated", 1))
            height, column, filled = row if filled else height, 0, False
            element.clear()
        elif tag == "table":
            refuse_vast_area(height, width)
            row = height = width = 0


def _cells_without_value(markup: bytes) -> Iterator[tuple[int, int, str]]:
    """Errors and formulas never calculated, which calamine gives as empty cells."""
    for sign, pattern, prefix in ((b't="e"', _ERROR_CELL, ""), (b"<f>", _UNCALCULATED_CELL, "=")):
        for letters, number, text in pattern.findall(markup) if sign in markup else ():
            yield int(number) - 1, column_index(letters.decode()), prefix + text.decode()


def _cell_text(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
