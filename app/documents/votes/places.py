"""The columns and rows that a user means by a letter, a heading, a number or a range."""

import re
from collections.abc import Mapping

from app.documents.cells import column_index, column_letter
from app.documents.votes.grid import Grid, Row
from app.documents.votes.roles import COLUMN_ROLES, ROW_ROLES, Role
from app.errors import InputError
from app.messages import Option, Setting

_ROWS = re.compile(r"\s*([0-9]{1,9})\s*(?:([:-])\s*([0-9]{1,9})?\s*)?")


def names_rows(key: str) -> bool:
    """Return whether the key is a row's number, or a range such as "7:9", "7-9" or "7:"."""
    return _ROWS.fullmatch(key) is not None


def rows_meant(key: str, grid: Grid) -> list[int]:
    """Return the numbers of the grid's rows in a range. An open one runs to the last row."""
    if not (ends := _ROWS.fullmatch(key)) or not grid.rows:
        return []
    first = int(ends[1])
    last = int(ends[3]) if ends[3] else max(first, grid.rows[-1].number) if ends[2] else first
    low, high = sorted((first, last))
    return [row.number for row in grid.rows if low <= row.number <= high]


def mapped_rows(roles: Mapping[str, str], grid: Grid) -> dict[int, Role]:
    """Return the valid roles that the user has given to rows."""
    return {
        number: Role(role)
        for key, role in roles.items()
        if role in ROW_ROLES
        for number in rows_meant(key, grid)
    }


def mapped_columns(roles: Mapping[str, str], header: list[Row], width: int) -> dict[int, Role]:
    """Return the roles that the user has given to columns. Refuse an unknown role or column."""
    columns = {}
    for key, role in roles.items():
        allowed = ROW_ROLES if names_rows(key) else COLUMN_ROLES
        if role not in allowed:
            setting = Setting(Option.ROLE, role, int(key) if key.strip().isdecimal() else key)
            raise InputError(setting, f": the role must be one of {', '.join(allowed)}.")
        if not names_rows(key):
            if not (meant := columns_meant(key.strip(), header, width)):
                raise no_such_column(Setting(Option.ROLE, place=key), width)
            columns.update(dict.fromkeys(meant, Role(role)))
    return columns


def no_such_column(setting: Setting, width: int) -> InputError:
    return InputError(
        setting, f": there is no such column. They run from A to {column_letter(width - 1)}."
    )


def columns_meant(key: str, header: list[Row], width: int) -> list[int]:
    """Find columns by letter or heading, or by a range such as "D:K", "v01:v24" or "D:"."""
    if columns := _columns_called(key, header, width):
        return columns
    for separator in ":-":
        start, found, end = (part.strip() for part in key.partition(separator))
        firsts = _columns_called(start, header, width) if found else []
        lasts = _columns_called(end, header, width) if end else [width - 1]
        if firsts and lasts:
            return [*range(min(firsts + lasts), max(firsts + lasts) + 1)]
    return []


def _columns_called(key: str, header: list[Row], width: int) -> list[int]:
    """Try a key in capitals as a letter first, since a viewer may be called "B".

    Any other key is tried as a heading first.
    """
    is_letter = re.fullmatch(r"[A-Za-z]{1,3}", key) and column_index(key) < width
    lettered = [column_index(key)] if is_letter else []
    named = {
        column
        for row in header
        for column, cell in enumerate(row.cells)
        if cell and cell.casefold() == key.casefold()
    }
    return (lettered or sorted(named)) if key.isupper() else (sorted(named) or lettered)
