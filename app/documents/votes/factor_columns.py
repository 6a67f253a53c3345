"""Decide which columns of QP, class, resolution and frame rate are labels of the stimuli."""

from collections import defaultdict

from app.documents.picture_labels import parse_frame_rate, parse_pixels
from app.documents.values import NO_VALUE
from app.documents.votes.layout import Layout
from app.documents.votes.roles import (
    FACTOR_ROLES,
    QUANTISER_ROLES,
    STIMULUS_ROLES,
    Role,
    Shape,
    in_words,
)
from app.errors import InputError

_PARSERS = {Role.FRAME_RATE: parse_frame_rate, Role.WIDTH: parse_pixels, Role.HEIGHT: parse_pixels}


def settle_factor_columns(layout: Layout) -> None:
    """Leave out the columns that only have a factor's heading, and those that repeat a label."""
    for column in _guessed(layout, *FACTOR_ROLES):
        role, values = layout.columns[column], _values(layout, column)
        of_viewers = layout.shape is Shape.VIEWER_ROWS and not layout.columns_of(*STIMULUS_ROLES)
        if of_viewers or not values:
            layout.columns[column] = Role.IGNORE
        elif not any(_fits(role, text) for text in values):
            layout.columns[column] = Role.IGNORE
            layout.warn(f"Column {layout.title(column)} is left out: it holds no {in_words(role)}.")
        elif _follows_the_viewer(layout, column):
            _leave_out(layout, column, "it differs by viewer, and not by stimulus")
    _keep_first_of_each_role(layout)
    _choose_resolution(layout)
    _choose_rate_point(layout)


def _guessed(layout: Layout, *roles: Role) -> list[int]:
    return [column for column in layout.columns_of(*roles) if column not in layout.mapped_columns]


def _values(layout: Layout, column: int) -> set[str]:
    """Return what a column says, without the blanks and the repeats of its heading."""
    cells = {row.cells[column] for row in layout.whole_body} - {layout.names[column]}
    return {cell for cell in cells if cell.casefold() not in NO_VALUE}


def _fits(role: Role, text: str) -> bool:
    if role in QUANTISER_ROLES:
        return any(map(str.isdigit, text))
    try:
        return role not in _PARSERS or _PARSERS[role](text) is not None
    except InputError:
        return False


def _follows_the_viewer(layout: Layout, column: int) -> bool:
    """Return whether each viewer has one value, and a stimulus several, as with screens' sizes."""
    viewers = layout.columns_of(Role.VIEWER, Role.SITE)
    stimuli = layout.columns_of(*STIMULUS_ROLES, Role.FIRST, Role.SECOND, Role.WINNER, Role.LOSER)
    if layout.shape is Shape.WIDE or not layout.columns_of(Role.VIEWER):
        return False
    by_viewer: dict[tuple[str, ...], str] = {}
    by_stimulus = defaultdict(set)
    for row in layout.body:
        if (value := row.cells[column]) and row.cells != layout.names:
            if by_viewer.setdefault(tuple(row.cells[viewer] for viewer in viewers), value) != value:
                return False
            by_stimulus[tuple(row.cells[label] for label in stimuli)].add(value)
    return any(len(values) > 1 for values in by_stimulus.values())


def _leave_out(layout: Layout, column: int, reason: str) -> None:
    role, layout.columns[column] = layout.columns[column], Role.IGNORE
    layout.warn(
        f"Column {layout.title(column)} is left out, because {reason}.",
        layout.advice("To use it", column, role),
    )


def _keep_first_of_each_role(layout: Layout) -> None:
    for role in FACTOR_ROLES:
        columns = layout.columns_of(role)
        for column in columns[1:]:
            if layout.cells(column) == layout.cells(columns[0]):
                layout.columns[column] = Role.IGNORE
            else:
                reason = f"column {layout.title(columns[0])} gives the {in_words(role)}"
                _leave_out(layout, column, reason)


def _choose_resolution(layout: Layout) -> None:
    """Take the resolution from its own column, or else from the height and any width."""
    sides = layout.columns_of(Role.WIDTH, Role.HEIGHT)
    is_chosen = any(column in layout.mapped_columns for column in sides)
    if not layout.columns_of(Role.HEIGHT):
        spare = sides
    elif is_chosen:
        spare = _guessed(layout, Role.RESOLUTION)
    else:
        spare = sides if layout.columns_of(Role.RESOLUTION) else []
    layout.columns |= dict.fromkeys(spare, Role.IGNORE)


def _choose_rate_point(layout: Layout) -> None:
    """Take a QP for the rate point, unless a column has rate points and the user left it at that.

    Where a test has both, each system has its own QP at a rate point, to meet the same bitrate.
    """
    quantisers, rate_points = (
        layout.columns_of(*QUANTISER_ROLES),
        layout.columns_of(Role.RATE_POINT),
    )
    if not (quantisers and rate_points):
        return
    is_chosen = any(column in layout.mapped_columns for column in quantisers)
    if is_chosen or not any(_values(layout, column) for column in rate_points):
        layout.columns |= dict.fromkeys(rate_points, Role.IGNORE)
        return
    for column in quantisers:
        _leave_out(layout, column, f"column {layout.title(rate_points[0])} gives the rate point")
