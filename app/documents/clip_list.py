"""The clip list: which file is which source under which condition."""

import re
from dataclasses import dataclass
from itertools import pairwise

from app.documents.tables import is_trimming, looks_merged, overlong_row, read_table
from app.documents.values import refuse_thousands_point
from app.errors import InputError

_COLUMN_NAMES = {
    "source": ("src", "scene", "sequence", "content", "srcname", "srcnum", "sourcename"),
    "condition": ("hrc", "hrcname", "hrcnum", "conditionname"),
    "file": ("filename", "path", "filepath", "videofile"),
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
_NAMES_OF_FILE_AT_NEED = ("pvs", "pvsname", "video", "videoname", "clip", "stimulus")
_REQUIRED = ("source", "condition", "file")
_AMOUNTS = ("bitrate_kbps", "expected", "width", "height")


@dataclass(frozen=True)
class ClipList:
    rows: dict[int, dict[str, str]]
    """Each row's values by column, under its number in the file."""
    warnings: tuple[str, ...]


def read_clip_list(content: bytes) -> ClipList:
    table = read_table(content, lambda row: {*_columns(row)} >= {*_REQUIRED})
    if table is None:
        raise InputError("No row names the columns source, condition and file.")
    columns = _columns(table.header)
    if twice := [column for column in _COLUMN_NAMES if columns.count(column) > 1]:
        raise InputError(f"Two columns both stand for {twice[0]}. Remove or rename one.")
    rows = {}
    for number, cells in table.rows:
        if cells == table.header or _is_aside(cells, columns):
            continue
        if any(cells[len(columns) :]):
            raise overlong_row(number)
        rows[number] = {name: cell for name, cell in zip(columns, cells, strict=False) if name}
    if not rows:
        raise InputError("It lists no clips.")
    filled = _fill_sources_down(list(rows.values()))
    for number, values in rows.items():
        if empty := [column for column in _REQUIRED if not values.get(column)]:
            raise InputError(f"Row {number} has no {' or '.join(empty)}.")
        values["file"] = values["file"].replace("\\", "/")
    _refuse_thousands_points(rows, table.separator)
    ignored = [
        name for name, column in zip(table.header, columns, strict=True) if name and not column
    ]
    unused = [f"These columns are not used: {', '.join(ignored)}."] if ignored else []
    return ClipList(rows, (*table.warnings, *filled, *unused))


def _is_aside(cells: list[str], columns: list[str | None]) -> bool:
    has_file = any(cell for column, cell in zip(columns, cells, strict=False) if column == "file")
    is_total = cells[0].casefold() in ("total", "sum") and not has_file
    return is_total or is_trimming(cells) or (cells[0].startswith("#") and not any(cells[2:]))


def _fill_sources_down(rows: list[dict[str, str]]) -> list[str]:
    if not looks_merged([row.get("source", "") for row in rows]):
        return []
    for above, row in pairwise(rows):
        row["source"] = row.get("source") or above["source"]
    return ["A blank source was taken to repeat the one above it."]


def _refuse_thousands_points(rows: dict[int, dict[str, str]], separator: str | None) -> None:
    """Semicolons suggest that commas are decimal."""
    numbers = [(at, column, row.get(column, "")) for at, row in rows.items() for column in _AMOUNTS]
    if separator == ";" or any(re.search(r",\d*$", text) for *_, text in numbers):
        for at, column, text in numbers:
            try:
                refuse_thousands_point(text)
            except InputError as error:
                raise InputError(f"Row {at}, {column}: {error}") from None


def _columns(header: list[str]) -> list[str | None]:
    """A column such as PVS holds the files only where no other does."""
    names = [re.sub(r"[^a-z]", "", name.lower()) for name in header]
    columns = [_COLUMNS.get(name) for name in names]
    if "file" in columns:
        return columns
    return ["file" if name in _NAMES_OF_FILE_AT_NEED else _COLUMNS.get(name) for name in names]
