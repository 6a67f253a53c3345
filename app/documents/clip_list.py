"""The clip list: which file is which source under which condition."""

import re
from dataclasses import dataclass

from app.documents.tables import read_table
from app.errors import InputError

_COLUMN_NAMES = {
    "source": ("src", "scene", "sequence", "content"),
    "condition": ("hrc",),
    "file": ("filename", "path", "filepath"),
    "system": ("codec", "encoder"),
    "rate_point": ("rp",),
    "bitrate_kbps": ("bitrate", "kbps", "bitratekbits"),
    "expected": ("expectedquality",),
    "start_s": ("start",),
    "width": (),
    "height": (),
    "fps": ("framerate",),
    "bit_depth": ("depth",),
    "chroma": (),
    "colour": ("color",),
    "range": (),
}
_COLUMNS = {
    name: column
    for column, others in _COLUMN_NAMES.items()
    for name in (column.replace("_", ""), *others)
}
_REQUIRED = ("source", "condition", "file")
_AMOUNTS = ("bitrate_kbps", "expected", "width", "height")


@dataclass(frozen=True)
class ClipList:
    rows: dict[int, dict[str, str]]
    """Each row's values by column, under its number in the file."""
    warnings: tuple[str, ...]


def read_clip_list(content: bytes) -> ClipList:
    table = read_table(content, lambda row: {*map(_column, row)} >= {*_REQUIRED})
    if table is None:
        raise InputError("No row names the columns source, condition and file.")
    columns = [_column(name) for name in table.header]
    if twice := [column for column in _COLUMN_NAMES if columns.count(column) > 1]:
        raise InputError(f"Two columns both stand for {twice[0]}. Remove or rename one.")
    rows = {}
    for number, cells in table.rows:
        if cells == table.header or (cells[0].startswith("#") and not any(cells[2:])):
            continue
        if any(cells[len(columns) :]):
            raise InputError(
                f"Row {number} has more values than the header has columns. Quote any with a comma."
            )
        values = {column: cell for column, cell in zip(columns, cells, strict=False) if column}
        if empty := [column for column in _REQUIRED if not values.get(column)]:
            raise InputError(f"Row {number} has no {' or '.join(empty)}.")
        rows[number] = values | {"file": values["file"].replace("\\", "/")}
    if not rows:
        raise InputError("It lists no clips.")
    _refuse_thousands_points(rows, table.separator)
    ignored = [
        name for name, column in zip(table.header, columns, strict=True) if name and not column
    ]
    unused = [f"These columns are not used: {', '.join(ignored)}."] if ignored else []
    return ClipList(rows, (*table.warnings, *unused))


def _refuse_thousands_points(rows: dict[int, dict[str, str]], separator: str | None) -> None:
    """Where commas are decimal, as semicolons suggest, 1.100 may well mean eleven hundred."""
    numbers = [(at, column, row.get(column, "")) for at, row in rows.items() for column in _AMOUNTS]
    if separator == ";" or any(re.search(r",\d*$", text) for *_, text in numbers):
        for at, column, text in numbers:
            if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
                raise InputError(
                    f"Row {at}, {column}: “{text}” could be a decimal or a thousand. "
                    "Write it without the point."
                )


def _column(name: str) -> str | None:
    return _COLUMNS.get(re.sub(r"[^a-z]", "", name.lower()))
