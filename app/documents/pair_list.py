"""Pairs that the operator lists, one per line: "a, b" for every source, or "source, a, b"."""

import csv
import io
import re
from collections.abc import Iterable

from app.documents.values import tidy
from app.errors import InputError
from app.protocol.options import ListedPair

_HEADINGS = {
    "source": ("source", "src", "sequence", "scene"),
    "first": ("first", "conditiona", "condition1"),
    "second": ("second", "conditionb", "condition2"),
}
_ROLES = {heading: role for role, headings in _HEADINGS.items() for heading in headings}
_NO_PAIR = re.compile(r"sep=.|```\w*|# .*")


def read_pair_list(text: str) -> tuple[ListedPair, ...]:
    """A header is not needed. If there is one, it says which column is which."""
    rows = {
        number: cells
        for number, line in enumerate(text.splitlines(), 1)
        if not _NO_PAIR.fullmatch(tidy(line)) and any(cells := _cells(number, line))
    }
    header = next(iter(rows.values()), [])
    if columns := _columns(header):
        places = [columns[role] for role in _HEADINGS if role in columns]
        rows = {
            number: [cells[place] if place < len(cells) else "" for place in places]
            for number, cells in rows.items()
            if cells != header
        }
    pairs: list[ListedPair] = []
    for number, cells in rows.items():
        # A spreadsheet saves a merged cell as one value and then blanks.
        if len(cells) > 2 and not cells[0] and pairs and pairs[-1].source:
            raise InputError(
                f"Line {number} of the pairs has an empty source. Write its source, or put a pair "
                "that is for every source first."
            )
        pairs.append(_pair(number, cells))
    return tuple(pairs)


def _cells(number: int, line: str) -> list[str]:
    separator = next((mark for mark in "\t;" if mark in line), ",")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"Line {number} of the pairs cannot be read: {error}.") from None
    return [*map(tidy, cells)]


def _columns(cells: list[str]) -> dict[str, int]:
    """Return the place of each column, or nothing if the row is no header."""
    names = (re.sub(r"[\W_]", "", cell.casefold()) for cell in cells)
    columns = {_ROLES[name]: place for place, name in enumerate(names) if name in _ROLES}
    return columns if {"first", "second"} <= columns.keys() else {}


def _pair(number: int, cells: list[str]) -> ListedPair:
    match [*filter(None, cells)]:
        case [first, second]:
            return ListedPair(first, second)
        case [source, first, second]:
            return ListedPair(first, second, source)
    raise InputError(
        f"Line {number} of the pairs needs two conditions, or a source and two conditions."
    )


def write_pair_list(pairs: Iterable[ListedPair]) -> str:
    text = io.StringIO()
    rows = (filter(None, (pair.source, pair.first, pair.second)) for pair in pairs)
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
