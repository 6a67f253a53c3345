"""Read a table as people save it: CSV in any usual form, or a spreadsheet."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import charset_normalizer
from python_calamine import CalamineError, CalamineWorkbook

from app.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "gb18030", "shift_jis", "cp949", "big5"]
_SPREADSHEET_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SEPARATORS = (",", ";", "\t", "|")


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[tuple[int, list[str]]]
    """The rows under the header that hold anything, each with its number in the file."""
    warnings: tuple[str, ...]
    separator: str | None
    """None for a spreadsheet."""


def read_table(content: bytes, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The first sheet, or the first separator, under which some row is a header."""
    warnings: tuple[str, ...] = ()
    if content.startswith(_SPREADSHEET_STARTS):
        readings: list[tuple[str | None, list[list[str]]]] = [
            (None, each) for each in _sheets(content)
        ]
    else:
        text, warnings = decode_text(content)
        readings = [(separator, _split(text, separator)) for separator in _SEPARATORS]
    for separator, reading in readings:
        rows = [(number, [_tidy(cell) for cell in row]) for number, row in enumerate(reading, 1)]
        for at, (_, row) in enumerate(rows):
            if is_header(row):
                return Table(
                    row, [each for each in rows[at + 1 :] if any(each[1])], warnings, separator
                )
    return None


def decode_text(content: bytes) -> tuple[str, tuple[str, ...]]:
    """The text, and a warning if its encoding had to be guessed."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    if encoding is None and content.count(0) > len(content) // 4:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8"), ()
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        guesses = charset_normalizer.from_bytes(content, cp_isolation=_CODE_PAGES)
    best = guesses.best()
    if encoding or best is None:
        raise InputError(
            f"Line {line} is not readable text. Save the file as CSV in UTF-8, or as XLSX."
        )
    # A few accents fit several code pages equally well; the commonest is then the best guess.
    plausible = {
        name
        for guess in guesses
        if guess.chaos <= best.chaos
        for name in guess.could_be_from_charset
    }
    code_page = next((name for name in _CODE_PAGES if name in plausible), best.encoding)
    warning = (
        f"It is not UTF-8, and was read as {code_page}. If names look wrong, save it as UTF-8."
    )
    return content.decode(code_page), (warning,)


def _split(text: str, separator: str) -> list[list[str]]:
    try:
        lines = io.StringIO(text.rstrip("\x1a"), newline="")
        return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []


def _sheets(content: bytes) -> list[list[list[str]]]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [
            book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        ]
    except CalamineError as error:
        raise InputError(f"The spreadsheet cannot be read ({error}).") from None
    return [[[_cell_text(cell) for cell in row] for row in sheet] for sheet in sheets]


def _cell_text(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _tidy(cell: str) -> str:
    return unicodedata.normalize(
        "NFC", re.sub("[\u200b\ufeff]", "", cell).replace("\xa0", " ")
    ).strip()
