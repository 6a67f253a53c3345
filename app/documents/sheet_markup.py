"""What must be read from a spreadsheet's own XML, because calamine does not report it.

Calamine allocates the whole used area and a copy of each cell's text, and ends the process if it
cannot. So a sheet is measured first, as a stream. Calamine also gives an error cell as blank or
as 0, and a formula that was never calculated as blank. The same pass finds those.
"""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import IO, NamedTuple
from xml.parsers import expat
from zipfile import ZipFile

from app.documents import table_limits
from app.documents.cells import column_index
from app.documents.table_limits import SizeTally, text_size

_CHUNK_BYTES = 1 << 20
_ERROR_TEXT = re.compile(r"#[^\W\d_][\w/]*[!?]?|\w+:\s?5\d\d")
"""Matches #DIV/0! or Err:502, in any language."""
_ODS_CELLS = ("table-cell", "covered-table-cell")

_Attributes = dict[str, str]


class Unreadable(NamedTuple):
    """A block of cells that hold no value, and the error or formula that they show."""

    rows: range
    columns: range
    text: str


@lru_cache(maxsize=1024)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


@lru_cache(maxsize=16384)
def _column_of(letters: str) -> int:
    if len(letters) > 6:
        raise ValueError("a cell's place is not valid")
    return column_index(letters)


def _chunks(stream: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(stream.read, _CHUNK_BYTES), b"")


def _refuse_entity(*_: object) -> None:
    raise ValueError("it defines an XML entity")


def _scan(
    stream: IO[bytes],
    start: Callable[[str, _Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Pass the XML to the handlers without keeping any of it."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = _refuse_entity
    for chunk in _chunks(stream):
        parser.Parse(chunk, False)
    parser.Parse(b"", True)


class XlsxMarkup:
    """Measures the sheets of an XLSX file, one at a time."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        # Calamine finds a part in any case of letters.
        self._parts = {name.lower(): name for name in reversed(archive.namelist())}
        self._sheet_parts = self._find_sheets()
        self._string_sizes = _SharedStrings()
        if "xl/sharedstrings.xml" in self._parts:
            self._string_sizes.read(self._open("xl/sharedStrings.xml"))

    def _open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._parts.get(part.lower(), part))

    def _find_sheets(self) -> dict[str, str]:
        """Return the part that holds each sheet, by the sheet's name."""
        links: dict[str, str] = {}
        targets: dict[str, str] = {}

        def note_sheet(name: str, attributes: _Attributes) -> None:
            for attribute, link in attributes.items():
                if _local(name) == "sheet" and attribute.endswith(":id"):
                    links[attributes["name"]] = link
                    table_limits.check_sheets(len(links))

        def note_target(_: str, attributes: _Attributes) -> None:
            if attributes.get("Id") in wanted:
                target = attributes["Target"].removeprefix("/").removeprefix("xl/")
                targets[attributes["Id"]] = f"xl/{target}"

        _scan(self._open("xl/workbook.xml"), note_sheet)
        wanted = {*links.values()}
        _scan(self._open("xl/_rels/workbook.xml.rels"), note_target)
        return {sheet: targets[link] for sheet, link in links.items()}

    def measure(self, name: str, tally: SizeTally) -> list[Unreadable]:
        """Add the sheet to the tally, and return its cells that hold no value."""
        part = self._sheet_parts[name]
        # Parsing too many cells takes a minute, and counting their end tags a second.
        table_limits.check_cells(sum(chunk.count(b"</c>") for chunk in _chunks(self._open(part))))
        sheet = _XlsxSheet(self._string_sizes.sizes, tally)
        _scan(self._open(part), sheet.start, sheet.end, sheet.text)
        tally.add_area(sheet.height, sheet.width)
        return sheet.unreadable


class _SharedStrings:
    """The size of each text that cells refer to by its number."""

    def __init__(self) -> None:
        self.sizes = array("q")
        self._tally = SizeTally()

    def read(self, stream: IO[bytes]) -> None:
        _scan(stream, self._start, text=self._text)

    def _start(self, name: str, _: _Attributes) -> None:
        if _local(name) == "si":
            self.sizes.append(0)
            table_limits.check_cells(len(self.sizes))

    def _text(self, text: str) -> None:
        if self.sizes:
            self.sizes[-1] += text_size(text)
            self._tally.add_text(text_size(text))


class _XlsxSheet:
    """A row or a cell that does not state its place follows the one before."""

    def __init__(self, string_sizes: Sequence[int], tally: SizeTally) -> None:
        self._string_sizes, self._tally = string_sizes, tally
        self.height = self.width = 0
        self.unreadable: list[Unreadable] = []
        self._row = self._cell_row = self._column = -1
        self._cell_type: str | None = None
        """It is None while the parser is outside a cell."""
        self._children: dict[str, str] = {}
        self._child = ""

    def start(self, name: str, attributes: _Attributes) -> None:
        tag = _local(name)
        if self._cell_type is not None:
            self._child = tag
            self._children.setdefault(tag, "")
        elif tag == "c":
            self._cell_type, self._children, self._child = attributes.get("t", ""), {}, ""
            place = attributes.get("r", "")
            letters = place.rstrip("0123456789")
            self._column = _column_of(letters) if letters else self._column + 1
            self._cell_row = int(place[len(letters) :]) - 1 if place != letters else self._row
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1

    def text(self, text: str) -> None:
        if self._child:
            self._tally.add_text(text_size(text))
            # Only the start is ever needed, to look a text up or to quote it.
            self._children[self._child] = (self._children[self._child] + text)[:1000]

    def end(self, name: str) -> None:
        self._child = ""
        if self._cell_type is not None and _local(name) == "c":
            if self._children:
                self._add_cell()
            self._cell_type = None

    def _add_cell(self) -> None:
        row, column, value = self._cell_row, self._column, self._children.get("v", "")
        if row >= self.height or column >= self.width:
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            table_limits.check_area(self.height, self.width)
        fault = ""
        if self._cell_type == "s" and self._string_sizes:
            # Calamine takes the first text for a number that it cannot read.
            index = int(value) if value.isdecimal() else 0
            self._tally.add_text(self._string_sizes[min(index, len(self._string_sizes) - 1)])
        elif self._cell_type == "e":
            fault = value
        elif "f" in self._children and not (value or self._cell_type in ("str", "inlineStr")):
            fault = f"={self._children['f']}"
        if fault:
            self.unreadable.append(
                Unreadable(range(row, row + 1), range(column, column + 1), fault)
            )


def measure_ods(content: IO[bytes], tally: SizeTally) -> dict[str, list[Unreadable]]:
    """Add every sheet to the tally, and return the cells that hold no value, by sheet."""
    book = _OdsBook(tally)
    _scan(content, book.start, book.end, book.text)
    return book.unreadable


def _count(attributes: _Attributes, element: str, attribute: str) -> int:
    """Return a number of repeats, which has the prefix of its element."""
    prefix = element.removesuffix(_local(element))
    return max(int(attributes.get(prefix + attribute, 1)), 0)


class _OdsCell:
    """One cell element, which may stand for several columns."""

    def __init__(self, attributes: _Attributes, columns: range) -> None:
        self.columns = columns
        values = [(_local(name), value) for name, value in attributes.items()]
        types = [value for name, value in values if name == "value-type"]
        self._is_error = "error" in types
        self._has_formula = any(name == "formula" for name, _ in values)
        contents = [value for name, value in values if name.endswith(("value", "formula"))]
        self.is_filled = bool(types or contents)
        self.text_bytes = sum(map(text_size, contents))
        self.open_elements: list[str] = []
        self.displayed = ""

    @property
    def fault(self) -> str | None:
        # Older programs mark an error only by its text, and store it as 0.
        if self._is_error or (self._has_formula and _ERROR_TEXT.fullmatch(self.displayed)):
            return self.displayed or "#ERROR"
        return None


class _OdsBook:
    """ODS states a repeated row, cell or space once, with the number of its repeats."""

    def __init__(self, tally: SizeTally) -> None:
        self._tally = tally
        self.unreadable: dict[str, list[Unreadable]] = {}
        self._sheet_count = 0
        self._in_sheet: list[Unreadable] = []
        self._rows = range(0)
        self._column = self._height = self._width = self._text_bytes = 0
        self._cell: _OdsCell | None = None

    def start(self, name: str, attributes: _Attributes) -> None:
        tag = _local(name)
        if cell := self._cell:
            cell.is_filled = True
            cell.open_elements.append(tag)
            cell.text_bytes += _count(attributes, name, "c") if tag == "s" else int(tag == "p")
        elif tag in _ODS_CELLS:
            first = self._column
            self._column += _count(attributes, name, "number-columns-repeated")
            self._cell = _OdsCell(attributes, range(first, self._column))
        elif tag == "table-row":
            first, self._column = self._rows.stop, 0
            self._rows = range(first, first + _count(attributes, name, "number-rows-repeated"))
        elif tag == "table":
            self._sheet_count += 1
            table_limits.check_sheets(self._sheet_count)
            self._in_sheet = self.unreadable[
                attributes.get(name.removesuffix(tag) + "name", "")
            ] = []

    def text(self, text: str) -> None:
        if cell := self._cell:
            cell.text_bytes += text_size(text)
            if cell.open_elements == ["p"]:
                cell.displayed = (cell.displayed + text)[:1000]

    def end(self, name: str) -> None:
        if cell := self._cell:
            if cell.open_elements:
                cell.open_elements.pop()
            else:
                self._cell = None
                self._add_cell(cell)
        elif _local(name) == "table":
            self._tally.add_area(self._height, self._width)
            self._tally.add_text(self._text_bytes)
            self._rows = range(0)
            self._height = self._width = self._text_bytes = 0

    def _add_cell(self, cell: _OdsCell) -> None:
        if not cell.is_filled:
            return
        rows, columns = self._rows, cell.columns
        self._height, self._width = rows.stop, max(self._width, columns.stop)
        # Calamine expands a row once even if it is repeated no times.
        copies = max(rows.stop - rows.start, 1) * max(columns.stop - columns.start, 1)
        self._text_bytes += cell.text_bytes * copies
        if fault := cell.fault:
            self._in_sheet.append(Unreadable(rows, columns, fault))
