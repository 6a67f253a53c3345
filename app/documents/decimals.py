"""Numbers of any size in a table, where 35,123 may be a decimal or thirty-five thousand."""

import re
from collections.abc import Iterable

from app.documents.values import parse_number
from app.documents.votes.scores import number_of
from app.errors import InputError

_EITHER_WAY = re.compile(r"[+\-−]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+\-−]?[1-9]\d{0,2}([ \u202f'’.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


def is_number(text: str) -> bool:
    return number_of(text) is not None or _GROUPED.fullmatch(text) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell shows to be decimal."""
    clear = (cell for cell in cells if is_number(cell) and not _EITHER_WAY.fullmatch(cell))
    lasts = ((cell, re.findall("[.,]", cell)[-1:]) for cell in clear)
    return {mark for cell, last in lasts for mark in last if cell.count(mark) == 1}


def read_number(text: str, marks: set[str]) -> float:
    """`marks` are those known to be decimal where the text stands."""
    if (doubt := _EITHER_WAY.fullmatch(text)) and doubt[1] not in marks:
        raise InputError(
            f"“{text}” could be a decimal or a thousand. Write a thousand without the mark, "
            "and a decimal with a fourth place."
        )
    if (number := number_of(text)) is not None:
        return number
    if grouped := _GROUPED.fullmatch(text):
        return parse_number(text.replace(grouped[1], "").replace(",", "."))
    raise InputError(f"“{text[:40]}” is not a number. If there is no value, leave the cell empty.")
