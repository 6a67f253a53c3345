"""The cells of an XLSX, XLS or ODS file, as text."""

import io
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from xml.parsers.expat import ExpatError

from app.documents import table_limits
from app.documents.sheet_markup import Unreadable, XlsxMarkup, measure_ods
from app.documents.table_limits import SizeTally, text_size
from app.documents.values import TidyCells
from app.errors import InputError, naming

_ZIP_START, _XLS_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENCRYPTED_PART = "EncryptedPackage".encode("utf-16-le")


def is_spreadsheet(content: bytes) -> bool:
    return content.startswith((_ZIP_START, _XLS_START))


def open_workbook(content: bytes) -> "Workbook":
    table_limits.check_file(content)
    return _ZippedWorkbook(content) if content.startswith(_ZIP_START) else _XlsWorkbook(content)


def in_sheet(name: str) -> str:
    """Return the sheet as the place of an error."""
    return f"Sheet “{name}”"


class Workbook(ABC):
    """Reads a sheet only when asked, so that the others cost nothing.

    Each sheet is measured before it is read, and all that are read count towards one limit.
    """

    names: list[str]

    def __init__(self) -> None:
        self._tally = SizeTally()
        self._measured: set[str] = set()

    def cells(self, name: str) -> list[list[str]]:
        """Return the rows of one sheet from cell A1 on, with tidied text."""
        self._measure_once(name)
        with naming(in_sheet(name)):
            return self._read(name)

    def sheets(self) -> Iterator[tuple[str, list[list[str]]]]:
        """Yield each sheet's name and cells. Too large a total is refused before any is read."""
        for name in self.names:
            self._measure_once(name)
        return ((name, self.cells(name)) for name in self.names)

    def _measure_once(self, name: str) -> None:
        if name not in self._measured:
            with naming(in_sheet(name)):
                self._measure(name)
            self._measured.add(name)

    @abstractmethod
    def _measure(self, name: str) -> None:
        """Add the sheet to the tally."""

    @abstractmethod
    def _read(self, name: str) -> list[list[str]]: ...


class _ZippedWorkbook(Workbook):
    """An XLSX or ODS file, which calamine reads."""

    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook

        super().__init__()
        self._unreadable: dict[str, list[Unreadable]] = {}
        self._xlsx: XlsxMarkup | None = None
        with _refusing_damaged_zip():
            archive = zipfile.ZipFile(io.BytesIO(content))
            table_limits.check_unpacked(sum(part.file_size for part in archive.infolist()))
            parts = {part.lower(): part for part in archive.namelist()}
            # Calamine expands every sheet of an ODS file as it opens it.
            if "content.xml" in parts:
                self._unreadable = measure_ods(archive.open(parts["content.xml"]), self._tally)
            if "xl/workbook.xml" in parts:
                self._xlsx = XlsxMarkup(archive)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.names = self._book.sheet_names

    def _measure(self, name: str) -> None:
        with _refusing_damaged_zip():
            if self._xlsx:
                self._unreadable[name] = self._xlsx.measure(name, self._tally)
            elif name not in self._unreadable:
                # Another format that calamine knows, such as XLSB, must be loaded to be measured.
                last_row, last_column = self._book.get_sheet_by_name(name).end or (0, 0)
                self._tally.add_area(last_row + 1, last_column + 1)

    def _read(self, name: str) -> list[list[str]]:
        with _refusing_damaged_zip():
            sheet = self._book.get_sheet_by_name(name)
            width = sheet.end[1] + 1 if sheet.end else 0
            # `iter_rows` leaves out the empty columns on the left.
            rows = [[""] * (width - len(row)) + row for row in _as_text(sheet.iter_rows())]
        _write_in(rows, self._unreadable.get(name, []))
        return rows


class _XlsWorkbook(Workbook):
    """An XLS file. Unlike calamine, xlrd loads one sheet at a time and shares repeated texts."""

    def __init__(self, content: bytes) -> None:
        import xlrd

        super().__init__()
        # An encrypted XLSX file has the same container as an XLS file.
        if _ENCRYPTED_PART in content:
            raise InputError("The spreadsheet is protected by a password. Save it without one.")
        with _refusing_damaged_xls():
            self._book = xlrd.open_workbook(
                file_contents=content,
                logfile=io.StringIO(),
                on_demand=True,
                ragged_rows=True,
                ignore_workbook_corruption=True,
            )
        self.names = self._book.sheet_names()
        table_limits.check_sheets(len(self.names))

    def _measure(self, name: str) -> None:
        with _refusing_damaged_xls():
            sheet = self._book.sheet_by_name(name)
            self._tally.add_area(sheet.nrows, sheet.ncols)
            for row in range(sheet.nrows):
                texts = (value for value in sheet.row_values(row) if isinstance(value, str))
                self._tally.add_text(sum(map(text_size, texts)))

    def _read(self, name: str) -> list[list[str]]:
        with _refusing_damaged_xls():
            sheet = self._book.sheet_by_name(name)
            values = (
                map(self._value, sheet.row_types(row), sheet.row_values(row))
                for row in range(sheet.nrows)
            )
            return [row + [""] * (sheet.ncols - len(row)) for row in _as_text(values)]

    def _value(self, cell_type: int, value: float | str) -> object:
        """xlrd gives errors, truth values and dates as numbers, which could pass for votes."""
        if isinstance(value, str):
            return value
        import xlrd

        if cell_type == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(value, "#ERROR")
        if cell_type == xlrd.XL_CELL_BOOLEAN:
            return bool(value)
        if cell_type == xlrd.XL_CELL_DATE and 0 <= value < 2_900_000:
            moment = xlrd.xldate_as_datetime(value, self._book.datemode)
            return moment.time() if value < 1 else moment if value % 1 else moment.date()
        return value


def _as_text(rows: Iterable[Iterable[object]]) -> Iterator[list[str]]:
    tidied = TidyCells()
    return ([tidied[_cell_text(cell)] for cell in row] for row in rows)


def _cell_text(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _write_in(rows: list[list[str]], unreadable: Sequence[Unreadable]) -> None:
    """Put errors and formulas in their cells, which may lie beyond the last one with a value."""
    if not unreadable:
        return
    height = max(len(rows), *(block.rows.stop for block in unreadable))
    width = max([*map(len, rows), *(block.columns.stop for block in unreadable)])
    table_limits.check_area(height, width)
    rows += ([] for _ in range(height - len(rows)))
    for cells in rows:
        cells += [""] * (width - len(cells))
    for block in unreadable:
        for row, column in product(block.rows, block.columns):
            rows[row][column] = block.text


def _unreadable_file(cause: BaseException) -> InputError:
    return InputError(f"The spreadsheet cannot be read ({str(cause) or 'it is damaged'}).")


@contextmanager
def _refusing_damaged_zip() -> Iterator[None]:
    from python_calamine import CalamineError

    damage = (CalamineError, zipfile.BadZipFile, zlib.error, ExpatError)
    try:
        yield
    except (*damage, LookupError, ValueError, EOFError, OSError, RuntimeError) as error:
        raise _unreadable_file(error) from None
    except BaseException as error:
        # A panic in calamine's Rust is no Exception, and its class cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        raise InputError("The spreadsheet cannot be read: it is damaged.") from None


@contextmanager
def _refusing_damaged_xls() -> Iterator[None]:
    """xlrd meets damage with whatever exception it runs into, failed assertions included."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise _unreadable_file(error) from None
