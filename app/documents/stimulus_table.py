"""Find the header and the rows of a table that has a row for each stimulus."""

from dataclasses import replace

from app.documents.decimals import is_number
from app.documents.tables import is_decoration, overlong_row_error
from app.documents.values import NO_VALUE
from app.documents.votes.body import filled_down
from app.documents.votes.detection import keep_one_column_per_role
from app.documents.votes.factor_columns import settle_factor_columns
from app.documents.votes.grid import Grid, Row
from app.documents.votes.headings import factor_named, is_summary, key_of, role_named
from app.documents.votes.layout import DEEPEST_HEADER, Layout
from app.documents.votes.roles import (
    EXPORTED_FACTORS,
    FACTOR_ROLES,
    QUANTISER_ROLES,
    STIMULUS_NAME_ROLES,
    STIMULUS_ROLES,
    Role,
)
from app.errors import InputError

_FALLBACK_STIMULUS_NAMES = ("name", "dis", "dist", "distorted", "distortedfile", "distortedvideo")


def find_header(grid: Grid) -> Layout | None:
    """Take the candidate with the most words for the header, since a title may say "Video" too."""
    candidates = [
        Layout(grid, [row], grid.rows[index + 1 :], row.cells, columns=columns)
        for index, row in enumerate(grid.rows[: 1 if grid.is_json else DEEPEST_HEADER])
        if (columns := _label_columns(row.cells))
    ]
    best = max(candidates, key=lambda layout: sum(map(_is_word, layout.names)), default=None)
    return best or _layout_with_blank_corner(grid)


def is_own_export(layout: Layout) -> bool:
    return layout.is_exact and not layout.grid.is_json


def keep_rows_of_stimuli(layout: Layout) -> None:
    """Narrow the body to the stimuli, with one column for each label and merged cells filled in."""
    layout.body = [row for row in layout.body if row.cells != layout.names]
    omitted = _omitted_rows(layout)
    layout.warn_of_omitted([*omitted.values()])
    layout.body = [row for row in layout.body if row.number not in omitted]
    if not layout.body:
        raise InputError("It lists no stimuli.")
    _check_lengths(layout)
    _choose_label_columns(layout)
    _choose_factor_columns(layout)
    if not layout.is_exact:
        layout.body = filled_down(layout, layout.body)


def _is_word(cell: str) -> bool:
    return cell.casefold() not in NO_VALUE and not is_number(cell)


def _label_columns(names: list[str]) -> dict[int, Role]:
    """Return the columns of labels, or none if they are not enough to name a stimulus."""
    roles = enumerate(map(role_named, names))
    columns = {column: role for column, role in roles if role and role in STIMULUS_ROLES}
    present = {*columns.values()}
    if Role.STIMULUS in present or (
        Role.SOURCE in present and present & {Role.CONDITION, Role.SYSTEM}
    ):
        return columns
    fallbacks = [
        column for column, name in enumerate(names) if key_of(name) in _FALLBACK_STIMULUS_NAMES
    ]
    return columns | dict.fromkeys(fallbacks, Role.STIMULUS) if fallbacks else {}


def _layout_with_blank_corner(grid: Grid) -> Layout | None:
    """Recognise a table with named rows as pandas and R save it, with no heading for the names."""
    if len(grid.rows) < 2 or grid.is_json:
        return None
    header, *body = grid.rows
    corner, *names = header.cells
    if corner or not all(map(_is_word, names)) or not _is_word(body[0].cells[0]):
        return None
    return Layout(grid, [header], body, header.cells, columns={0: Role.STIMULUS})


def _choose_label_columns(layout: Layout) -> None:
    rivals = {role: layout.columns_of(role) for role in STIMULUS_ROLES}
    keep_one_column_per_role(layout)
    if layout.questions:
        clashes = (
            f"{layout.titles(columns)} the {role}"
            for role, columns in rivals.items()
            if len(columns) > 1
        )
        raise InputError(
            f"Several columns could be one thing: {'; '.join(clashes)}. Keep one of them."
        )
    if spare := layout.columns_of(Role.IGNORE):
        layout.warn(f"Left out, as a second label: column {layout.titles(spare)}.")


def _choose_factor_columns(layout: Layout) -> None:
    """Take the columns of class, resolution and frame rate, and others that tell rows apart.

    Where the rows differ anyway, "QP" may be a measure, and "fps" the speed of an encoder.
    """
    layout.takes_roles = False
    has_names = bool(layout.columns_of(Role.STIMULUS, Role.CONDITION, Role.RATE_POINT))
    named = {
        column: role for column, name in enumerate(layout.names) if (role := factor_named(name))
    }
    layout.columns |= {
        column: role
        for column, role in named.items()
        if (role in EXPORTED_FACTORS and key_of(layout.names[column]) != "fps")
        or (role in QUANTISER_ROLES and not has_names)
    }

    def distinct_rows(*more: int) -> int:
        columns = [*layout.columns_of(*STIMULUS_NAME_ROLES, *FACTOR_ROLES), *more]
        return len({tuple(row.cells[column] for column in columns) for row in filled})

    filled = filled_down(replace(layout, warnings=[]), layout.body)
    # Without names, a bitrate is part of the condition.
    rates = [] if has_names else layout.columns_of(Role.BITRATE)
    for roles in (QUANTISER_ROLES, (Role.WIDTH, Role.HEIGHT), (Role.FRAME_RATE,)):
        columns = {column: role for column, role in named.items() if role in roles}
        if distinct_rows(*rates, *columns) > distinct_rows(*rates):
            layout.columns |= columns
    settle_factor_columns(layout)


def _omitted_rows(layout: Layout) -> dict[int, Row]:
    """Return the numbers of the rows of summaries, notes and units.

    JSON and our own exports have no such rows.
    """
    version = layout.names.index("version") if is_own_export(layout) else None
    label_columns = layout.columns_of(*STIMULUS_NAME_ROLES)
    omitted, is_under_mean = {}, False
    for row in () if layout.grid.is_json else layout.body:
        if version is not None and row.cells[version]:
            continue
        labels = [*filter(None, (row.cells[column] for column in label_columns))]
        words = [*filter(_is_word, labels or row.cells[:1])]
        is_mean = any(is_summary(word, surely=True) for word in words)
        is_under_mean |= is_mean
        # "SD" may be a stimulus, but not under a mean.
        is_statistic = is_mean or (is_under_mean and words and all(map(is_summary, words)))
        is_units = row is layout.body[0] and not labels
        is_note = sum(map(bool, row.cells)) == 1 or row.cells[0].startswith("#")
        has_numbers = any(map(is_number, row.cells))
        if is_statistic or is_decoration(row.cells) or ((is_units or is_note) and not has_numbers):
            omitted[row.number] = row
    return omitted


def _check_lengths(layout: Layout) -> None:
    """Refuse a row of another length, which may have its values under the wrong measures."""
    if layout.grid.separator is None:
        return
    named = max(column for column, name in enumerate(layout.names) if name) + 1
    for row in layout.body:
        if any(row.cells[layout.header[0].written :]):
            raise overlong_row_error(row.number)
        if row.written < named:
            raise InputError(
                f"Row {row.number} has {row.written} of {named} cells, so it is cut off or its "
                "values may be under the wrong measures. Give it an empty cell for each it lacks."
            )
