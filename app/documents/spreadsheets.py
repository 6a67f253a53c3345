"""The cells of an XLSX, XLS or ODS file, as text."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import product
from xml.etree import ElementTree

from app.documents.cells import refuse_vast_area
from app.documents.sheet_markup import Unreadable, check_ods, check_xlsx_sheet, xlsx_parts
from app.errors import InputError

SPREADSHEET_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_UNPACKED_BYTES = 600_000_000


class Workbook:
    """Reads a sheet only when asked, so that the others cost nothing."""

    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook

        with _refusing_damage():
            self._unreadable_in = _checker(content)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.names: list[str] = self._book.sheet_names

    def cells(self, name: str) -> list[list[str]]:
        with _refusing_damage():
            unreadable = self._unreadable_in(name)
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            refuse_vast_area(last_row + 1, last_column + 1)
            rows = [[*map(_cell_text, row)] for row in sheet.to_python(skip_empty_area=False)]
        _write_in(rows, unreadable)
        return rows


def _checker(content: bytes) -> Callable[[str], list[Unreadable]]:
    """What to ask about a sheet before calamine reads it."""
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
            raise InputError("The spreadsheet is too large to read. Save the table as CSV.")
        by_sheet = (
            check_ods(archive.open("content.xml")) if "content.xml" in archive.namelist() else {}
        )
        parts = xlsx_parts(archive) if "xl/workbook.xml" in archive.namelist() else {}
        return lambda name: (
            check_xlsx_sheet(archive.read(parts[name])) if name in parts else by_sheet.get(name, [])
        )
    return lambda name: []


def _write_in(rows: list[list[str]], unreadable: list[Unreadable]) -> None:
    """They may lie beyond the last cell that has a value."""
    if not unreadable:
        return
    height = max(len(rows), *(each.rows.stop for each in unreadable))
    width = max([*map(len, rows), *(each.columns.stop for each in unreadable)])
    refuse_vast_area(height, width)
    rows += ([] for _ in range(height - len(rows)))
    for cells in rows:
        cells += [""] * (width - len(cells))
    for each in unreadable:
        for row, column in product(each.rows, each.columns):
            rows[row][column] = each.text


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


def _cell_text(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
