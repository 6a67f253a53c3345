"""Take the lists and objects of a parsed document, and lay them out as rows of text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from app.documents import table_limits
from app.documents.table_limits import SizeTally
from app.documents.values import TidyCells
from app.documents.votes.grid import Row, rows_of
from app.errors import InputError

Object = dict[str, Any]


def objects_in(holder: Object, name: str) -> list[Object]:
    entries = holder.get(name, [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"In the file, “{name}” must be a list of objects.")
    return entries


def object_in(holder: Object, name: str) -> Object:
    member = holder.get(name) or {}
    if not isinstance(member, dict):
        raise InputError(f"In the file, “{name}” must be an object.")
    return member


def text_of(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    # JSON can spell half a surrogate pair, which nothing after this could write.
    return "" if value is None else str(value).encode(errors="replace").decode()


def rows_of_objects(names: list[str], entries: Sequence[Mapping[str, object]]) -> list[Row]:
    """Return a header and a row for each entry, which has a cell for every name that any has."""
    tally, tidied = SizeTally(), TidyCells()
    tally.add_area(len(entries) + 1, len(names))

    def cells_of(values: Iterable[object]) -> list[str]:
        cells = [tidied[text_of(value)] for value in values]
        tally.add_text(table_limits.text_size("".join(cells)))
        return cells

    return rows_of([cells_of(names), *(cells_of(map(entry.get, names)) for entry in entries)])


def names_of_files(paths: Iterable[str]) -> dict[str, str]:
    """Return each path's file name, or all the paths whole if the folders tell files apart."""
    files = {path: path.replace("\\", "/").rpartition("/")[2] for path in paths}
    return files if len({*files.values()}) == len(files) else {path: path for path in files}
