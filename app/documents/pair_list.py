"""Pairs that the operator lists, one per line: "a, b" for every source, or "source, a, b"."""

import csv
import io
from collections.abc import Iterable

from app.errors import InputError
from app.protocol.options import ListedPair


def read_pair_list(text: str) -> tuple[ListedPair, ...]:
    pairs = []
    for number, line in enumerate(text.splitlines(), 1):
        separator = next((mark for mark in "\t;" if mark in line), ",")
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"Line {number} of the pairs cannot be read: {error}.") from None
        match [cell.strip() for cell in cells if cell.strip()]:
            case []:
                continue
            case [first, second]:
                pairs.append(ListedPair(first, second))
            case [source, first, second]:
                pairs.append(ListedPair(first, second, source))
            case _:
                raise InputError(
                    f"Line {number} of the pairs needs two conditions, or a source and two "
                    "conditions."
                )
    return tuple(pairs)


def write_pair_list(pairs: Iterable[ListedPair]) -> str:
    text = io.StringIO()
    rows = (filter(None, (pair.source, pair.first, pair.second)) for pair in pairs)
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
