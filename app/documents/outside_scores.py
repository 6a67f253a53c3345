"""Scores from another tool: a table with a row a stimulus and a column a measure."""

import re
from dataclasses import dataclass

from app.documents.decimals import decimal_marks, is_number, read_number
from app.documents.sheets import SCORES_SHEET, VOTES_SHEET
from app.documents.spreadsheets import SPREADSHEET_STARTS, Workbook
from app.documents.stimulus_table import find_header, is_own_export, keep_rows_of_stimuli
from app.documents.tables import decode_text
from app.documents.values import NO_VALUE
from app.documents.votes.collecting import labelled
from app.documents.votes.from_json import grid_of_objects, looks_like_json
from app.documents.votes.grid import Grid, Row, grid_of_text, rows_of
from app.documents.votes.layout import Layout
from app.documents.votes.roles import STATED, key_of, looks_like_viewer, role_named
from app.errors import InputError
from app.stats.ratings import StimulusLabels
from app.text import listed

_FEWEST_VIEWERS = 4
_PANEL_FIGURES = (
    "n mos sd ci ci95 ci95normal indicative split dmos dmossd dmosci95 modelquality "
    "modelstandarderror scalevalue scaleci95 scalegroup scaleadjusted wins losses"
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
    if content.startswith(SPREADSHEET_STARTS):
        return _read_workbook(Workbook(content))
    text, warnings = decode_text(content)
    layout = find_header(
        (grid_of_objects if looks_like_json(text) else grid_of_text)(text, warnings)
    )
    if layout is None:
        raise InputError(_NO_HEADER)
    return _read(layout)


def _read_workbook(book: Workbook) -> OutsideScores:
    names = [SCORES_SHEET] if {SCORES_SHEET, VOTES_SHEET} <= {*book.names} else book.names
    layouts = [
        each for name in names if (each := find_header(Grid(rows_of(book.cells(name)), name)))
    ]
    if not layouts:
        raise InputError(_NO_HEADER)
    if layouts[1:]:
        raise InputError(
            f"Several sheets list stimuli: {listed(each.grid.name for each in layouts)}. "
            "Save the one with the scores as a file of its own."
        )
    try:
        return _read(layouts[0])
    except InputError as error:
        raise InputError(f"Sheet “{layouts[0].grid.name}”: {error}") from None


def _read(layout: Layout) -> OutsideScores:
    _refuse_votes(layout)
    keep_rows_of_stimuli(layout)
    values = {layout.names[c]: _numbers(layout, c) for c in _measure_columns(layout)}
    rows, empty = [], []
    for row, stimulus in _stimuli(layout):
        if own := {name: each[row.number] for name, each in values.items() if row.number in each}:
            rows.append((stimulus, own))
        else:
            empty.append(stimulus.name)
    if empty:
        layout.warnings.append(f"There is no value for {listed(empty)}.")
    return OutsideScores(rows, [*values], (*layout.grid.warnings, *layout.warnings))


def _refuse_votes(layout: Layout) -> None:
    is_long = {"viewer", "score"} <= {*map(role_named, layout.names)}
    if is_long or sum(map(looks_like_viewer, layout.names)) >= _FEWEST_VIEWERS:
        raise InputError("It holds viewers' votes, not a measure's scores. Import it as votes.")


def _measure_columns(layout: Layout) -> list[int]:
    kept: dict[str, int] = {}
    left_out: dict[str, list[int]] = {}
    # In our own scores.csv a name's first column is ours, and needs no remark.
    ours = {layout.names.index(name) for name in layout.names} if is_own_export(layout) else set()
    for column, name in enumerate(layout.names):
        if column in layout.columns or not (name or any(layout.cells(column))):
            continue
        if column in ours and key_of(name) in _WHY_NO_MEASURE:
            continue
        if why := _why_left_out(layout, column):
            left_out.setdefault(why, []).append(column)
        elif (first := kept.setdefault(name.casefold(), column)) != column:
            raise InputError(
                f"Columns {layout.titles([first, column])} have the same name. Rename one."
            )
    reasons = [f"Left out, {why}: column {layout.titles(each)}." for why, each in left_out.items()]
    if not kept:
        raise InputError(" ".join(["No column holds a measure's numbers.", *reasons]))
    layout.warnings += reasons
    return [*kept.values()]


def _why_left_out(layout: Layout, column: int) -> str | None:
    name = layout.names[column]
    if not name:
        return "having no name"
    if why := _WHY_NO_MEASURE.get(key_of(name)):
        return why
    return None if any(map(is_number, layout.cells(column))) else "having no numbers"


def _numbers(layout: Layout, column: int) -> dict[int, float]:
    """By the number of the row."""
    grid, cells = layout.grid, layout.cells(column)
    # Semicolons suggest that commas are decimal. The cells themselves know better.
    marks = (
        decimal_marks(cells)
        or decimal_marks(cell for row in layout.body for cell in row.cells)
        or {"," if grid.separator == ";" else "."}
    ) | ({"."} if grid.separator is None else set())
    numbers, infinite = {}, []
    for row, text in zip(layout.body, cells, strict=True):
        if _INFINITE.fullmatch(text):
            infinite.append(grid.place(row, column).split()[-1])
        elif text.casefold() not in NO_VALUE:
            try:
                numbers[row.number] = read_number(text, marks)
            except InputError as error:
                place = f"{grid.place(row, column)} ({layout.names[column]})"
                raise InputError(f"{place}: {error}") from None
    if infinite:
        layout.warnings.append(
            f"{layout.names[column]} is infinite, and was taken as missing, in "
            f"{'entry' if grid.places else 'cell'} {listed(infinite)}."
        )
    return numbers


def _stimuli(layout: Layout) -> list[tuple[Row, StimulusLabels]]:
    place, bitrates = layout.grid.place, {}
    for column in layout.columns_of("bitrate_kbps"):
        bitrates = _numbers(layout, column)
    naming = [c for c in layout.columns_of("stimulus") if any(layout.cells(c))]
    found: dict[tuple[str, ...], tuple[Row, StimulusLabels]] = {}
    for row in layout.body:
        labels = {role: row.cells[column] for column, role in layout.columns.items()}
        stimulus = labelled(labels, {}, bitrates.get(row.number), make_name=not naming)
        for column in naming or layout.columns_of("source", "condition"):
            if not row.cells[column]:
                raise InputError(f"{place(row, column)} names no {layout.columns[column]}.")
        if not stimulus.name:
            raise InputError(f"{place(row)} names no stimulus.")
        first, _ = found.setdefault(stimulus[:3], (row, stimulus))
        if first is not row:
            raise InputError(
                f"{place(row)} has {stimulus.name} again, after {place(first).lower()}. "
                "Give one row a stimulus, with its values pooled over the frames."
            )
    return [*found.values()]
