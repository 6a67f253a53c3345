"""A sheet of votes by number: session, cell and viewer, with A and B or a score.

It names no clip, so a viewer can fill it in blind. Only the plan says what each vote is about.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from app.documents.sheets import Value, grid_to_csv
from app.documents.tables import Table, overlong_row_error, read_tables
from app.documents.values import NO_VALUE
from app.documents.votes.headings import key_of, role_named
from app.documents.votes.roles import Role
from app.errors import InputError
from app.text import listed

_OTHER_NAMES = {"cellnumber": "cell", "sessionnumber": "session", "scorea": "a", "scoreb": "b"}
_BY_ROLE: dict[Role | None, str] = {Role.VIEWER: "viewer", Role.SITE: "site", Role.SCORE: "score"}
_NUMBER = r"([0-9]{1,9})(?:[.,]0*)?"


class NumberedRow(NamedTuple):
    place: str
    """Its row in the file, with its sheet if the file has several."""
    viewer: str
    site: str
    session: int
    """The training is session 0."""
    cell: int
    entries: tuple[str | None, ...]
    """What was written for each slot. None is no vote."""


def _score_columns(slots: Sequence[str]) -> list[str]:
    return [slot or "score" for slot in slots]


def blank_sheet(cells: Iterable[tuple[int, int]], slots: Sequence[str], viewer: str = "") -> bytes:
    """Return a sheet with an empty row for each session and cell."""
    rows: list[list[Value]] = [[*numbers, viewer, *[""] * len(slots)] for numbers in cells]
    return grid_to_csv([["session", "cell", "viewer", *_score_columns(slots)], *rows])


def _column_of(heading: str) -> str:
    key = key_of(heading)
    if key in ("session", "cell", "a", "b"):
        return key
    return _OTHER_NAMES.get(key) or _BY_ROLE.get(role_named(heading), key)


def read_numbered(
    content: bytes, slots: Sequence[str], *, needs_viewer: bool, missing: Sequence[str] = ()
) -> tuple[list[NumberedRow], list[str]]:
    """Return the rows of every sheet that have a vote, and any warnings."""
    scores = _score_columns(slots)
    needed = ["session", "cell", *(["viewer"] if needs_viewer else []), *scores]
    tables = read_tables(content, lambda row: {"session", "cell"} <= {*map(_column_of, row)})
    if not tables:
        raise InputError(f"Votes by number need the columns {listed(needed, most=len(needed))}.")
    no_vote = NO_VALUE | {value.casefold() for value in missing}
    rows, warnings = [], list[str]()
    for sheet, table in tables.items():
        in_sheet = f" of sheet “{sheet}”" if len(tables) > 1 else ""
        columns = _columns(table, needed, in_sheet)
        warnings += table.warnings
        for number, cells in table.rows:
            if any(cells[len(table.header) :]):
                raise overlong_row_error(number)
            values = {name: cells[at] if at < len(cells) else "" for name, at in columns.items()}
            entries = [values[name.casefold()] for name in scores]
            votes = tuple(None if entry.casefold() in no_vote else entry for entry in entries)
            # Sheets that were pasted under one another repeat their headings.
            if any(votes) and cells != table.header:
                rows.append(_row(f"Row {number}{in_sheet}", values, votes, needs_viewer))
    if not rows:
        raise InputError("The sheet has no vote.")
    return rows, warnings


def _columns(table: Table, needed: Sequence[str], in_sheet: str) -> dict[str, int]:
    names = [*map(_column_of, table.header)]
    for name in needed:
        if names.count(name.casefold()) != 1:
            fault = "is there twice" if name.casefold() in names else "is missing"
            raise InputError(
                f"The column “{name}”{in_sheet} {fault}. Votes by number in this test have the "
                f"columns {listed(needed, most=len(needed))}."
            )
    return {name: at for at, name in enumerate(names)}


def _row(
    place: str, values: dict[str, str], entries: tuple[str | None, ...], needs_viewer: bool
) -> NumberedRow:
    session = re.fullmatch(rf"training|(?:session[ -]?)?{_NUMBER}", values["session"].casefold())
    cell = re.fullmatch(rf"(?:(?:cell|vote)[ -]?)?{_NUMBER}", values["cell"].casefold())
    if not session:
        raise InputError(f"{place}: the session is “{values['session']}”, and not its number.")
    if not cell:
        raise InputError(f"{place}: the cell is “{values['cell']}”, and not its number.")
    if needs_viewer and not values["viewer"]:
        raise InputError(f"{place} has a vote, but no viewer.")
    viewer, site = values.get("viewer", ""), values.get("site", "")
    return NumberedRow(place, viewer, site, int(session[1] or 0), int(cell[1]), entries)
