"""The table of ratings of avrateNG and AVrateVoyager, which has a row for each field of a form."""

import re
from collections import defaultdict
from dataclasses import replace

from app.documents.votes.export import Export, Kind, Omission
from app.documents.votes.grid import Grid, Row
from app.documents.votes.objects import names_of_files
from app.documents.votes.roles import Role
from app.documents.votes.scores import number_of
from app.documents.votes.tools.columns import columns_by_key, rows_under_header
from app.errors import InputError
from app.stats.ratings import ScaleEnds
from app.text import listed

_BOOKKEEPING = {
    *("user_registered", "user_done", "start_timestamp", "mouse_track", "quality_meta"),
    *("ww", "wh", "wz", "pi", "stimuli_idx", "stimuli_file"),
}
"""Events, the browser's window, and how often and how smoothly a clip played."""
_FIVE_BUTTONS = ("radio", "acr")
_SKIPPED = -1
_TITLES = {
    "stimulifile": "the ratings of AVrateVoyager or avrateNG",
    "videoname": "the ratings of avrateNG",
}


def refuse_database(content: bytes) -> None:
    """Both tools keep their ratings in a database, which is easily taken for their export."""
    if content.startswith(b"SQLite format 3\0"):
        raise InputError(
            "This is an SQLite database. If it is the ratings.db of avrateNG or AVrateVoyager, "
            "save its table “ratings” as CSV, as avrateNG's convert_ratings_to_csv.py does."
        )


def as_avrate(grid: Grid) -> Grid | None:
    at = columns_by_key(grid)
    file_key = next((key for key in _TITLES if key in at), None)
    if file_key is None or not at.keys() >= {"userid", "ratingtype", "rating"}:
        return None
    file, kind, rating = at[file_key], at["ratingtype"], at["rating"]
    by_kind = defaultdict(list)
    for row in rows_under_header(grid):
        by_kind[row.cells[kind]].append(row)
    values = {
        name: {number for row in rows if (number := number_of(row.cells[rating])) is not None}
        for name, rows in by_kind.items()
    }
    own = [name for name in by_kind if name in _BOOKKEEPING]
    worded = [name for name in by_kind if not values[name] and name not in _BOOKKEEPING]
    rated = {name: values[name] for name in by_kind if values[name] and name not in _BOOKKEEPING}
    skipped = {
        row.number
        for name in _FIVE_BUTTONS
        if all(number == _SKIPPED or number >= 1 for number in rated.get(name, ()))
        for row in by_kind.get(name, ())
        if number_of(row.cells[rating]) == _SKIPPED
    }

    def omission(names: list[str], reason: str) -> Omission:
        numbers = {row.number for name in names for row in by_kind[name]}
        return Omission(numbers, f"{reason} ({listed((f'{name:.40}' for name in names), 9)})")

    others = (at[key] for key in ("stimuliid", "videoid", "timestamp") if key in at)
    export = Export(
        _TITLES[file_key],
        dict.fromkeys((kind, *others), Role.IGNORE)
        | {at["userid"]: Role.VIEWER, file: Role.STIMULUS, rating: Role.SCORE},
        (
            omission(own, "of the tool's own records"),
            omission(worded, "of answers that are no numbers"),
            Omission(skipped, "in which the viewer skipped the clip (-1)"),
        ),
        kind,
        {name: _kind(name, numbers) for name, numbers in rated.items()},
        asks_for_scale=file_key != "videoname",
    )
    return replace(grid, rows=_with_file_names(grid, file), export=export)


def _kind(name: str, numbers: set[float]) -> Kind:
    if name in _FIVE_BUTTONS:
        return Kind(likely_scale=ScaleEnds(1, 5), clue=f"the tool's form “{name}” has five grades")
    if name.startswith("range_") and max(numbers) > 10:
        return Kind(likely_scale=ScaleEnds(0, 100), clue="the tool's sliders have that range")
    return Kind()


def _with_file_names(grid: Grid, column: int) -> list[Row]:
    """Name each stimulus by its file. avrateNG writes a list of paths, as Python prints it."""
    paths = {cell: _paths_in(cell) for cell in {row.cells[column] for row in grid.rows[1:]}}
    files = names_of_files(path for listed_paths in paths.values() for path in listed_paths)
    names = {cell: " | ".join(map(files.__getitem__, each)) for cell, each in paths.items()}
    return grid.rows[:1] + [
        row._replace(
            cells=[*row.cells[:column], names[row.cells[column]], *row.cells[column + 1 :]]
        )
        for row in grid.rows[1:]
    ]


def _paths_in(cell: str) -> list[str]:
    quoted = re.findall(r"""'([^']*)'|"([^"]*)\"""", cell) if re.match(r"\[u?['\"]", cell) else []
    return [(single or double).replace("\\\\", "/") for single, double in quoted] or [cell]
