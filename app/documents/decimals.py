"""Numbers of any size in a table, where 35,123 may be a decimal or thirty-five thousand."""

import re
from collections.abc import Iterable

from app.documents.values import parse_number
from app.documents.votes.scores import number_of
from app.errors import InputError

_AMBIGUOUS = re.compile(r"[+\-−]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+\-−]?[1-9]\d{0,2}([ \u202f'’.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


def is_number(text: str) -> bool:
    return number_of(text) is not None or _GROUPED.fullmatch(text) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the marks that some cell proves to be decimal marks."""
    unambiguous = (cell for cell in cells if is_number(cell) and not _AMBIGUOUS.fullmatch(cell))
    last_marks = ((cell, re.findall("[.,]", cell)[-1:]) for cell in unambiguous)
    return {mark for cell, last in last_marks for mark in last if cell.count(mark) == 1}


def groups_by_points(cells: Iterable[str]) -> bool:
    """Return whether some cell, such as 1.150,5, proves that points set off thousands."""
    unambiguous = (cell for cell in cells if not _AMBIGUOUS.fullmatch(cell))
    return any((grouped := _GROUPED.fullmatch(cell)) and grouped[1] == "." for cell in unambiguous)


def read_number(text: str, marks: set[str]) -> float:
    """Parse a number, given the `marks` that are known to be decimal in its table."""
    if (ambiguous := _AMBIGUOUS.fullmatch(text)) and ambiguous[1] not in marks:
        raise InputError(
            f"“{text}” could be a decimal or a thousand. Write a thousand without the mark, "
            "and a decimal with a fourth place."
        )
    if (number := number_of(text)) is not None:
        return number
    if grouped := _GROUPED.fullmatch(text):
        return parse_number(text.replace(grouped[1], "").replace(",", "."))
    raise InputError(f"“{text[:40]}” is not a number. If there is no value, leave the cell empty.")
