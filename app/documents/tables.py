"""Read a table as people save it: CSV in any usual form, or a spreadsheet."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import charset_normalizer

from app.documents.spreadsheets import SPREADSHEET_STARTS, Workbook
from app.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "gb18030", "shift_jis", "cp949", "big5"]
_TRIMMING = re.compile(r"\(.*\)|\[.*\]|```\w*")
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
    for separator, reading, warnings in _readings(content):
        rows = [(number, [*map(tidy, row)]) for number, row in enumerate(reading, 1)]
        for at, (_, row) in enumerate(rows):
            if is_header(row):
                return Table(
                    row, [each for each in rows[at + 1 :] if any(each[1])], warnings, separator
                )
    return None


def _readings(content: bytes) -> Iterator[tuple[str | None, list[list[str]], tuple[str, ...]]]:
    if content.startswith(SPREADSHEET_STARTS):
        book = Workbook(content)
        yield from ((None, book.cells(name), ()) for name in book.names)
        return
    text, warnings = decode_text(content)
    refusals = []
    for separator in _SEPARATORS:
        try:
            yield separator, split_rows(text, separator), warnings
        except InputError as refusal:  # Another separator may make sense of the quotes.
            refusals.append(refusal)
    if refusals:
        raise refusals[0]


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


def split_rows(text: str, separator: str) -> list[list[str]]:
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"Line {line} holds a NUL byte: the file is damaged, or is not a table.")
    try:
        return _split_strictly(text, separator)
    except InputError:  # Spaces after a closing quote are harmless, but csv refuses them.
        return _split_strictly(re.sub(rf'" +(?=[{separator}\r\n]|$)', '"', text), separator)


def _split_strictly(text: str, separator: str) -> list[list[str]]:
    lines = io.StringIO(text, newline="")
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        raise InputError(
            f"Row {len(rows) + 1} has a quote that is not closed where its cell ends, "
            "or a cell too long to read."
        ) from None
    return rows


def tidy(cell: str) -> str:
    return unicodedata.normalize(
        "NFC", re.sub("[\u200b\ufeff]", "", cell).replace("\xa0", " ")
    ).strip()


def looks_merged(cells: Sequence[str]) -> bool:
    """Whether each value is written once and then left blank, as merged cells are saved."""
    written_twice = any(one and one == other for one, other in pairwise(cells))
    return cells.count("") * 4 >= len(cells) and bool(cells[0]) and not written_twice


def is_trimming(cells: Sequence[str]) -> bool:
    """A row of units in brackets, or the fence of a table pasted from Markdown."""
    return all(_TRIMMING.fullmatch(cell) for cell in cells if cell)


def overlong_row(number: int) -> InputError:
    return InputError(
        f"Row {number} has more values than the header has columns. "
        "Quote any value that holds the separator, such as a decimal comma."
    )
