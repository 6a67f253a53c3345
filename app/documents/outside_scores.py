"""Scores from another tool: a table with one row per stimulus and one column per measure."""

import re
from dataclasses import dataclass

from app.documents.bitrate_units import in_kbps
from app.documents.decimals import decimal_marks, groups_by_points, is_number, read_number
from app.documents.json_text import looks_like_json
from app.documents.sheets import SCORES_SHEET, VOTES_SHEET
from app.documents.spreadsheets import Workbook, in_sheet, is_spreadsheet, open_workbook
from app.documents.stimulus_table import find_header, is_own_export, keep_rows_of_stimuli
from app.documents.tables import decode_text
from app.documents.values import NO_VALUE
from app.documents.votes.from_json import grid_of_objects
from app.documents.votes.grid import Grid, Row, grid_of_text, rows_of
from app.documents.votes.headings import STATED, key_of, looks_like_viewer, role_named
from app.documents.votes.layout import Layout
from app.documents.votes.roles import Role
from app.documents.votes.row_labels import (
    completed_labels,
    stimulus_columns,
    stimulus_of,
    written_labels,
)
from app.errors import InputError, naming
from app.stats.labels import StimulusLabels
from app.text import listed

_FEWEST_VIEWERS = 4
_PANEL_FIGURES = (
    "n mos sd ci ci95 ci95normal indicative split dmos dmossd dmosci95 modelquality "
    "modelstandarderror scalevalue scaleci95 scaleci95byviewer scalegroup "
    "scaleadjusted wins losses"
)
_DESCRIPTIONS = (
    "# no nr id row index unnamed0 width height fps framerate frames duration date time "
    "comment comments note notes remark remarks screening version"
)
_WHY_NO_MEASURE = {
    **dict.fromkeys(_PANEL_FIGURES.split(), "named like a panel's figures"),
    **dict.fromkeys([*_DESCRIPTIONS.split(), *STATED], "named like no measure"),
}
_INFINITE = re.compile(r"[+\-−]?(inf|infinity|∞)", re.IGNORECASE)
_NO_HEADER = (
    "No row names the columns. It needs one called stimulus or file, or two called source and "
    "condition, and one for each measure."
)


@dataclass(frozen=True)
class OutsideScores:
    rows: list[tuple[StimulusLabels, dict[str, float]]]
    """A missing value has no key. A stimulus without any value has no row."""
    measures: list[str]
    warnings: tuple[str, ...]


def read_outside_scores(content: bytes) -> OutsideScores:
    if is_spreadsheet(content):
        return _read_workbook(open_workbook(content))
    text, warnings = decode_text(content)
    layout = find_header(
        (grid_of_objects if looks_like_json(text) else grid_of_text)(text, warnings)
    )
    if layout is None:
        raise InputError(_NO_HEADER)
    return _read(layout)


def _read_workbook(book: Workbook) -> OutsideScores:
    is_own_workbook = {SCORES_SHEET, VOTES_SHEET} <= {*book.names}
    sheets = [(SCORES_SHEET, book.cells(SCORES_SHEET))] if is_own_workbook else book.sheets()
    layouts = {
        name: layout
        for name, cells in sheets
        if (layout := find_header(Grid(rows_of(cells), name)))
    }
    if not layouts:
        raise InputError(_NO_HEADER)
    if len(layouts) > 1:
        raise InputError(
            f"Several sheets list stimuli: {listed(layouts)}. "
            "Save the one with the scores as a file of its own."
        )
    name, layout = layouts.popitem()
    with naming(in_sheet(name)):
        return _read(layout)


def _read(layout: Layout) -> OutsideScores:
    _refuse_votes(layout)
    keep_rows_of_stimuli(layout)
    measures = {
        layout.names[column]: _numbers(layout, column) for column in _measure_columns(layout)
    }
    rows, empty = [], []
    for row, stimulus in _stimuli(layout):
        values = {
            name: numbers[row.number] for name, numbers in measures.items() if row.number in numbers
        }
        if values:
            rows.append((stimulus, values))
        else:
            empty.append(stimulus.name)
    if empty:
        layout.warn(f"There is no value for {listed(empty)}.")
    return OutsideScores(rows, [*measures], (*layout.grid.warnings, *map(str, layout.warnings)))


def _refuse_votes(layout: Layout) -> None:
    is_long = {Role.VIEWER, Role.SCORE} <= {*map(role_named, layout.names)}
    if is_long or sum(map(looks_like_viewer, layout.names)) >= _FEWEST_VIEWERS:
        raise InputError("It holds viewers' votes, not a measure's scores. Import it as votes.")


def _measure_columns(layout: Layout) -> list[int]:
    """Return the columns that hold measures, and warn of those that are left out."""
    measures: dict[str, int] = {}
    left_out: dict[str, list[int]] = {}
    # In our own scores.csv a name's first column is ours, and needs no remark.
    exported = (
        {layout.names.index(name) for name in layout.names} if is_own_export(layout) else set()
    )
    for column, name in enumerate(layout.names):
        if column in layout.columns or not (name or any(layout.cells(column))):
            continue
        if column in exported and key_of(name) in _WHY_NO_MEASURE:
            continue
        if reason := _why_left_out(layout, column):
            left_out.setdefault(reason, []).append(column)
        elif (first := measures.setdefault(name.casefold(), column)) != column:
            raise InputError(
                f"Columns {layout.titles([first, column])} have the same name. Rename one."
            )
    reasons = [
        f"Left out, {reason}: column {layout.titles(columns)}."
        for reason, columns in left_out.items()
    ]
    if not measures:
        raise InputError(" ".join(["No column holds a measure's numbers.", *reasons]))
    layout.warnings += reasons
    return [*measures.values()]


def _why_left_out(layout: Layout, column: int) -> str | None:
    name = layout.names[column]
    if not name:
        return "having no name"
    if reason := _WHY_NO_MEASURE.get(key_of(name)):
        return reason
    return None if any(map(is_number, layout.cells(column))) else "having no numbers"


def _numbers(layout: Layout, column: int) -> dict[int, float]:
    """Return the column's finite numbers, by the number of their row."""
    grid, cells = layout.grid, layout.cells(column)
    # Semicolons suggest that commas are decimal. What the cells show counts for more.
    marks = (
        decimal_marks(cells)
        or decimal_marks(cell for row in layout.body for cell in row.cells)
        or {"," if grid.separator == ";" else "."}
    ) | ({"."} if grid.separator is None and not groups_by_points(cells) else set())
    numbers, infinite = {}, []
    for row, text in zip(layout.body, cells, strict=True):
        if _INFINITE.fullmatch(text):
            infinite.append(grid.place(row, column).split()[-1])
        elif text.casefold() not in NO_VALUE:
            try:
                numbers[row.number] = read_number(text, marks)
            except InputError as error:
                raise error.at(f"{grid.place(row, column)} ({layout.names[column]})") from None
    if infinite:
        layout.warn(
            f"{layout.names[column]} is infinite, and was taken as missing, in "
            f"{'entry' if grid.is_json else 'cell'} {listed(infinite)}."
        )
    return numbers


def _stimuli(layout: Layout) -> list[tuple[Row, StimulusLabels]]:
    """Return each row with its stimulus. Refuse a row that names none, or repeats one."""
    place, bitrates = layout.grid.place, {}
    for column in layout.columns_of(Role.BITRATE):
        unit = layout.bitrate_unit(column)
        bitrates = {row: in_kbps(rate, unit) for row, rate in _numbers(layout, column).items()}
    name_columns = [
        column for column in layout.columns_of(Role.STIMULUS) if any(layout.cells(column))
    ]
    by_key: dict[tuple[str, ...], tuple[Row, StimulusLabels]] = {}
    columns = stimulus_columns(layout)
    written = [
        written_labels(layout, row, columns, bitrates.get(row.number)) for row in layout.body
    ]
    completed = completed_labels(layout, written, columns)
    for row, labels in zip(layout.body, written, strict=True):
        stimulus = stimulus_of(completed[labels], {}, make_name=not name_columns)
        for column in name_columns or layout.columns_of(Role.SOURCE, Role.CONDITION):
            if not row.cells[column]:
                raise InputError(f"{place(row, column)} names no {layout.columns[column]}.")
        if not stimulus.name:
            raise InputError(f"{place(row)} names no stimulus.")
        first, _ = by_key.setdefault(stimulus[:3], (row, stimulus))
        if first is not row:
            raise InputError(
                f"{place(row)} has {stimulus.name} again, after {place(first).lower()}. "
                "Give one row a stimulus, with its values pooled over the frames."
            )
    return [*by_key.values()]
