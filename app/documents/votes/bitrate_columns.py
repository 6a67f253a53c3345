"""Find the column of bitrates where its heading is not plain, read it, and account for it."""

from app.documents.bitrate_units import (
    BitrateUnit,
    names_bitrate,
    parse_bitrate,
    split_unit,
    suggests_bitrate,
)
from app.documents.decimals import groups_by_points
from app.documents.values import NO_VALUE, parse_number, refuse_thousands_point
from app.documents.votes.grid import Row
from app.documents.votes.headings import is_own_header, key_of
from app.documents.votes.layout import Layout
from app.documents.votes.roles import Role, Shape
from app.documents.votes.scores import number_of
from app.errors import InputError
from app.text import listed

_HIGHEST_INDEX = 100
"""Up to this, the numbers under "Rate" may as well be rate points or votes."""


def _values(layout: Layout, column: int) -> list[tuple[str, BitrateUnit | None]]:
    cells = {*layout.cells(column)} - {layout.names[column]}
    return [split_unit(cell) for cell in cells if cell.casefold() not in NO_VALUE]


def find_bitrate_column(layout: Layout) -> None:
    """Take a column such as "Actual bitrate" or "Rate" for the bitrate, if it has no rival."""
    found = []
    for column, name in enumerate(layout.names):
        is_bare = key_of(name) == "rate"
        if column in layout.columns or not (is_bare or names_bitrate(name, qualified=True)):
            continue
        values = [(number_of(number), unit) for number, unit in _values(layout, column)]
        if values and all(number is not None for number, _ in values):
            layout.columns[column] = Role.IGNORE
            has_rates = any(unit or (number or 0) > _HIGHEST_INDEX for number, unit in values)
            if has_rates or not is_bare or layout.headed_unit(column):
                found.append(column)
    if len(found) == 1 and not layout.columns_of(Role.BITRATE):
        layout.columns[found[0]] = Role.BITRATE


def refuse_grouped_bitrates(layout: Layout, rows: list[Row]) -> None:
    """Refuse a bitrate such as 1.200 where commas are decimal, as it may be twelve hundred."""
    for column in layout.columns_of(Role.BITRATE):
        numbers = {cell: split_unit(cell)[0] for cell in {row.cells[column] for row in rows}}
        if layout.grid.separator == ";" or groups_by_points(numbers.values()):
            for row in rows:
                try:
                    refuse_thousands_point(numbers[row.cells[column]])
                except InputError as error:
                    raise error.at(_place(layout, row, column)) from None


def _place(layout: Layout, row: Row, column: int) -> str:
    return f"{layout.grid.place(row, column)}, the bitrate in {layout.bitrate_unit(column)}"


def bitrate_at(layout: Layout, row: Row, column: int) -> float | None:
    """Return the bitrate in a cell, in kbit/s."""
    if (text := row.cells[column]).casefold() in NO_VALUE:
        return None
    try:
        return parse_bitrate(text, layout.bitrate_unit(column), parse_number)
    except InputError as error:
        raise error.at(_place(layout, row, column)) from None


def account_of_units(layout: Layout) -> str:
    """Return a sentence on the units from which bitrates were converted, if there are any."""
    units = {
        unit or layout.bitrate_unit(column)
        for column in layout.columns_of(Role.BITRATE)
        for _, unit in _values(layout, column)
    }
    others = [unit for unit in BitrateUnit if unit in units - {BitrateUnit.KILOBITS}]
    return f"Bitrates in {listed(others)} are converted to kbit/s." if others else ""


def warn_of_bitrates(layout: Layout) -> None:
    """Warn of a unit that contradicts its heading, and of unused columns that bear on bitrates."""
    is_paired = layout.shape is Shape.PAIRS
    used = [] if is_paired else layout.columns_of(Role.BITRATE)
    for column in used:
        if (headed := layout.headed_unit(column)) not in (None, layout.bitrate_unit(column)):
            layout.warn(
                f"Column {layout.title(column)} is read in {layout.bitrate_unit(column)}, as "
                f"chosen, although its heading says {headed}."
            )
    for column in () if is_own_header(layout.names) else layout.unused_columns:
        if column in layout.mapped_columns or not suggests_bitrate(layout.names[column]):
            continue
        consequence = (
            f"The bitrates are those of column {layout.title(used[0])}."
            if used
            else "A verdict that lacks the bitrates may favour the system that spends more."
        )
        layout.warn(
            f"Column {layout.title(column)} is left out, although it may hold bitrates or file "
            f"sizes. {consequence}",
            "" if is_paired else layout.advice("If it holds kbit/s", column, Role.BITRATE),
        )
