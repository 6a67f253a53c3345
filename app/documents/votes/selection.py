"""Narrow a table to the rows that the user asks for, as by "session=2" or "type!=slider"."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

from app.documents.cells import column_letter
from app.documents.tables import looks_merged, unmerged
from app.documents.values import tidy
from app.documents.votes.headings import factor_named, role_named
from app.documents.votes.layout import MOST_PLACES, Layout
from app.documents.votes.options import ReadOptions
from app.documents.votes.places import (
    columns_meant,
    mapped_rows,
    names_rows,
    no_such_column,
    rows_meant,
)
from app.documents.votes.roles import FACTOR_ROLES, STIMULUS_NAME_ROLES, Role
from app.documents.votes.scores import number_of
from app.errors import InputError
from app.messages import Option, Setting
from app.text import listed

_MERGEABLE = (*STIMULUS_NAME_ROLES, *FACTOR_ROLES, Role.VIEWER)


class Filter(NamedTuple):
    column: str
    """A letter or a heading."""
    value: str
    keeps: bool


def parse_filter(text: str) -> Filter:
    if not (parts := re.fullmatch(r"(.+?)(!=|==?)(.*)", text, re.DOTALL)):
        raise InputError(
            Setting(Option.WHERE),
            f" needs a column and a value, as in session=2 or session!=1, not “{text:.100}”.",
        )
    return Filter(tidy(parts[1]), tidy(parts[3]), parts[2] != "!=")


def filtered_headings(options: ReadOptions) -> set[str]:
    """Return the headings that the filters name, without their case."""
    return {tidy(re.split("!?=", text)[0]).casefold() for text in options.where}


def rows_where(layout: Layout, column: int, value: str, *, keeps: bool = True) -> Setting:
    """Return the setting that keeps, or drops, the rows with this value in the column."""
    name = layout.names[column]
    is_plain = re.fullmatch(r"[\w ]+", name) is not None
    is_clear = is_plain and columns_meant(name, layout.header, layout.grid.width) == [column]
    place = name if is_clear else column_letter(column)
    return Setting(Option.WHERE, f"{place}{'=' if keeps else '!='}{value}")


def apply_options(layout: Layout, options: ReadOptions) -> None:
    """Note the roles that the user has given, and set aside the rows that they do not want."""
    layout.mapped_rows = mapped_rows(options.roles, layout.grid)
    for key in filter(names_rows, options.roles):
        if not rows_meant(key, layout.grid):
            layout.warn(f"Row {key.strip()} was given a role, but holds nothing.")
    try:
        layout.map_columns(options.roles)
        _select(layout, options.where)
    except InputError as error:
        layout.ask_first(error.message)
    ignored = {number for number, role in layout.mapped_rows.items() if role is Role.IGNORE}
    if layout.body and all(row.number in ignored for row in layout.body):
        layout.ask_first("Every row of votes is left out.")
    else:
        layout.set_aside(ignored)


def _select(layout: Layout, where: Iterable[str]) -> None:
    """Keep the rows that have, in each column named, a wanted value and no unwanted one."""
    by_column = defaultdict(list)
    for text in where:
        wanted = parse_filter(text)
        by_column[_column_of(layout, text, wanted)].append(wanted)
    unwanted: set[int] = set()
    clauses = []
    for column, filters in by_column.items():
        cells = _cells_of(layout, column)
        values = Counter(cells)
        kept, dropped = set[str](), set[str]()
        for _, value, keeps in filters:
            if not (matching := _matching(value, values)):
                _report_absent(layout, column, value, values, keeps=keeps)
            (kept if keeps else dropped).update(matching)
        unwanted |= {
            row.number
            for row, cell in zip(layout.body, cells, strict=True)
            if cell in dropped or (kept and cell not in kept)
        }
        if kept:
            layout.chosen_columns.add(column)
        for keeps, verb in ((True, "is"), (False, "is not")):
            if texts := [_quoted(each.value) for each in filters if each.keeps is keeps]:
                either = listed(texts, MOST_PLACES, before_last=" or ")
                clauses.append(f"{layout.title(column)} {verb} {either}")
    if not clauses:
        return
    total, condition = len(layout.body), " and ".join(clauses)
    if len(unwanted) == total:
        raise InputError(f"There is no row where {condition}.")
    layout.filtered_columns = {*by_column}
    layout.set_aside(unwanted)
    layout.remarks.append(
        f"Only the rows where {condition} are read: {len(layout.body):,} of {total:,}."
    )


def _column_of(layout: Layout, text: str, wanted: Filter) -> int:
    columns = columns_meant(wanted.column, layout.header, layout.grid.width)
    if not columns:
        raise no_such_column(Setting(Option.WHERE, text), layout.grid.width)
    if len(columns) > 1:
        raise InputError(
            Setting(Option.WHERE, text),
            f": that could be column {layout.titles(columns)}. Give one letter.",
        )
    return columns[0]


def _cells_of(layout: Layout, column: int) -> list[str]:
    name = layout.names[column]
    role = layout.mapped_columns.get(column) or role_named(name) or factor_named(name)
    return spread_cells(layout, column) if role in _MERGEABLE else layout.cells(column)


def spread_cells(layout: Layout, column: int) -> list[str]:
    """Return a column of labels, in which a merged one counts for the rows under it too."""
    rows = layout.whole_body
    cells = [row.cells[column] for row in rows]
    if layout.is_exact or not (cells and looks_merged(cells)):
        return layout.cells(column)
    by_number = {row.number: cell for row, cell in zip(rows, unmerged(cells), strict=True)}
    return [by_number[row.number] for row in layout.body]


def _matching(value: str, cells: Iterable[str]) -> set[str]:
    """Return the cells that say the value. Case counts only if a cell is written just so."""
    cells = {*cells}
    if (number := number_of(value)) is not None:
        return {cell for cell in cells if cell == value or number_of(cell) == number}
    if value in cells:
        return {value}
    pattern = re.sub(r"[\[?]", r"[\g<0>]", value.casefold())
    return {cell for cell in cells if fnmatchcase(cell.casefold(), pattern)}


def _report_absent(
    layout: Layout, column: int, value: str, values: Counter[str], *, keeps: bool
) -> None:
    """Refuse a wanted value that no row has, as it may be a slip. Warn of an unwanted one."""
    present = listed((_quoted(cell) for cell, _ in values.most_common()), MOST_PLACES)
    text = f"No row has {_quoted(value)} in column {layout.title(column)}, which holds {present}."
    if keeps:
        raise InputError(text)
    layout.warn(text)


def _quoted(value: str) -> str:
    return f"“{value:.40}”" if value else "blank"
