"""Read a table as people save it: CSV in any usual form, or a spreadsheet."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice, pairwise

import charset_normalizer

from app.documents import table_limits
from app.documents.spreadsheets import is_spreadsheet, open_workbook
from app.documents.values import TidyCells
from app.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "gb18030", "shift_jis", "cp949", "big5"]
_DECORATION = re.compile(r"\(.*\)|\[.*\]|```\w*")
_QUOTED_OR_PADDING = re.compile(r'"[^"]*"|(?<= ) +')
_SEPARATORS = (",", ";", "\t", "|")


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[tuple[int, list[str]]]
    """The rows under the header that hold anything, each with its number in the file."""
    warnings: tuple[str, ...]
    separator: str | None
    """It is None for a spreadsheet."""


def read_table(content: bytes, is_header: Callable[[list[str]], bool]) -> Table | None:
    """Return the table of the first sheet, or the first separator, that gives a header."""
    return next((table for _, table in _tables(content, is_header)), None)


def read_tables(content: bytes, is_header: Callable[[list[str]], bool]) -> dict[str, Table]:
    """Return the table of every sheet that has a header, by the sheet's name. Text has one."""
    tables = _tables(content, is_header)
    return dict(tables if is_spreadsheet(content) else islice(tables, 1))


def _tables(content: bytes, is_header: Callable[[list[str]], bool]) -> Iterator[tuple[str, Table]]:
    for sheet, separator, rows, warnings in _candidate_tables(content):
        for number, row in enumerate(rows, 1):
            if is_header(row):
                below = enumerate(rows[number:], number + 1)
                body = [(row_number, cells) for row_number, cells in below if any(cells)]
                yield sheet, Table(row, body, warnings, separator)
                break


def _candidate_tables(
    content: bytes,
) -> Iterator[tuple[str, str | None, list[list[str]], tuple[str, ...]]]:
    """Yield the sheet, separator, rows and warnings of each way to read the file."""
    if is_spreadsheet(content):
        yield from ((name, None, rows, ()) for name, rows in open_workbook(content).sheets())
        return
    text, warnings = decode_text(content)
    refusals = []
    for separator in _SEPARATORS:
        try:
            yield "", separator, split_rows(text, separator, TidyCells()), warnings
        except InputError as refusal:  # Another separator may make sense of the quotes.
            refusals.append(refusal)
    if refusals:
        raise refusals[0]


def decode_text(content: bytes) -> tuple[str, tuple[str, ...]]:
    """Return the text, and a warning if its encoding had to be guessed."""
    table_limits.check_file(content)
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


def split_rows(text: str, separator: str, tidied: TidyCells) -> list[list[str]]:
    """Return the rows of a CSV text, with each cell as `tidied` gives it."""
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"Line {line} holds a NUL byte: the file is damaged, or is not a table.")
    _check_size(text, separator)
    try:
        return _split_strictly(text, separator, tidied)
    except InputError:  # Spaces after a closing quote are harmless, but csv refuses them.
        unpadded = re.sub(rf'" +(?=[{separator}\r\n]|$)', '"', text)
        return _split_strictly(unpadded, separator, tidied)


def _check_size(text: str, separator: str) -> None:
    """Count the rows and cells without splitting the text."""
    rows = text.count("\n") + text.count("\r") - text.count("\r\n")
    table_limits.check_rows(rows)
    cells = rows + text.count(separator)
    if cells > table_limits.MOST_CELLS:
        cells -= sum(match[0].count(separator) for match in _QUOTED_OR_PADDING.finditer(text))
    table_limits.check_cells(cells)


def _split_strictly(text: str, separator: str, tidied: TidyCells) -> list[list[str]]:
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            row[:] = map(tidied.__getitem__, row)
            rows.append(row)
    except csv.Error:
        raise InputError(
            f"Row {len(rows) + 1} has a quote that is not closed where its cell ends, "
            "or a cell too long to read."
        ) from None
    return rows


def looks_merged(cells: Sequence[str]) -> bool:
    """Return whether each value is written once and then left blank, as merged cells are saved."""
    written_twice = any(cell and cell == following for cell, following in pairwise(cells))
    return cells.count("") * 4 >= len(cells) and bool(cells[0]) and not written_twice


def unmerged(cells: Sequence[str]) -> list[str]:
    """Return the cells with each blank filled by the value before it."""
    return list(accumulate(cells, _or_earlier))


def _or_earlier(earlier: str, cell: str) -> str:
    return cell or earlier


def is_decoration(cells: Sequence[str]) -> bool:
    """Return whether the row holds only units in brackets, or the fence of a Markdown table."""
    return all(_DECORATION.fullmatch(cell) for cell in cells if cell)


def overlong_row_error(number: int) -> InputError:
    return InputError(
        f"Row {number} has more values than the header has columns. "
        "Quote any value that holds the separator, such as a decimal comma."
    )
