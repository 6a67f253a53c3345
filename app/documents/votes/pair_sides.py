"""The labels of the two stimuli of a comparison."""

from collections.abc import Callable
from operator import itemgetter

from app.documents.rungs import joined
from app.documents.votes import headings
from app.documents.votes.grid import Row
from app.documents.votes.layout import Layout
from app.documents.votes.roles import FACTOR_ROLES, Role
from app.documents.votes.row_labels import (
    completed_labels,
    disagreement,
    stimulus_of,
    written_labels,
)
from app.documents.votes.scores import number_of
from app.stats.labels import StimulusLabels

_EXPORTED = (Role.SYSTEM, Role.RATE_POINT, Role.BITRATE, Role.RESOLUTION, Role.FRAME_RATE)


def sides_of(layout: Layout) -> tuple[Role, Role]:
    """Return the side that is judged against, and the one that is judged."""
    return (Role.LOSER, Role.WINNER) if layout.columns_of(Role.LOSER) else (Role.FIRST, Role.SECOND)


def add_level_columns(layout: Layout) -> None:
    """Give each side its level too, where "dist_level1" stands beside "dist_type1"."""
    sides = [layout.columns_of(side) for side in (Role.FIRST, Role.SECOND)]
    if any(len(columns) != 1 for columns in sides):
        return
    levels = [headings.level_beside(layout.names[column], layout.names) for (column,) in sides]
    free = [column for column in levels if column is not None and column not in layout.columns]
    if len({*free}) == 2:
        layout.columns |= zip(free, (Role.FIRST, Role.SECOND), strict=True)


def likely_sides(layout: Layout) -> dict[int, Role]:
    """Return the columns without a role that come in twos, as "codec_A" and "codec_B" do."""
    free = {
        headings.key_of(name): column
        for column, name in enumerate(layout.names)
        if column not in layout.columns and not headings.mentions_score(name)
    }
    sides: dict[int, Role] = {}
    for key, column in free.items():
        for first, second in ("ab", "12", ("left", "right")):
            if key.endswith(first) and (other := key.removesuffix(first) + second) in free:
                sides |= {column: Role.FIRST, free[other]: Role.SECOND}
    return sides


def side_namer(layout: Layout, side: Role) -> Callable[[Row], str]:
    """Return what gives a side's condition: its one cell, or several joined as in "blur_4"."""
    columns = layout.columns_of(side)
    if len(columns) == 1:
        return lambda row: row.cells[columns[0]]

    def name(row: Row) -> str:
        parts = [_without_decimal_zero(row.cells[column]) for column in columns]
        is_reference = parts[0].casefold() in ("reference", "ref") and {*parts[1:]} <= {"", "0"}
        return parts[0] if is_reference else joined(*parts)

    return name


def _without_decimal_zero(text: str) -> str:
    return text.removesuffix(".0") if number_of(text) is not None else text


def assign_side_columns(layout: Layout) -> None:
    """Find the columns that label one side. Only our own exports give a side's system and rate."""
    names = {
        name: column
        for column, name in enumerate(layout.names)
        if column not in layout.mapped_columns
    }
    for side, prefix in zip(sides_of(layout), ("against_", ""), strict=True):
        if "against_system" in layout.names:
            found = {role: names[prefix + role] for role in _EXPORTED if prefix + role in names}
        else:
            found = {
                role: column
                for side_column in layout.columns_of(side)
                for name, column in names.items()
                if (role := headings.side_factor_named(name, layout.names[side_column]))
                and role is not Role.CLASS
            }
        layout.side_columns[side] = found
        layout.columns |= dict.fromkeys(found.values(), Role.IGNORE)


def compared_stimuli(layout: Layout, rows: list[Row]) -> list[tuple[StimulusLabels, ...]]:
    """Return the two stimuli of each row, in the order of `sides_of`."""
    shared = {
        layout.columns[column]: column for column in layout.columns_of(Role.SOURCE, *FACTOR_ROLES)
    }
    sides = [
        shared | layout.side_columns[side] | {Role.CONDITION: layout.columns_of(side)[0]}
        for side in sides_of(layout)
    ]
    cells_of = [
        itemgetter(*columns.values(), *layout.columns_of(side))
        for columns, side in zip(sides, sides_of(layout), strict=True)
    ]
    namers = [side_namer(layout, side) for side in sides_of(layout)]
    written: dict[tuple[object, ...], tuple[StimulusLabels, Row, dict[Role, int]]] = {}

    def key_of(row: Row, place: int) -> tuple[object, ...]:
        if (key := (place, cells_of[place](row.cells))) not in written:
            columns = sides[place]
            bitrate = (
                number_of(row.cells[columns[Role.BITRATE]]) if Role.BITRATE in columns else None
            )
            labels = written_labels(layout, row, columns, bitrate)
            written[key] = labels._replace(condition=namers[place](row)), row, columns
        return key

    keys = [(key_of(row, 0), key_of(row, 1)) for row in rows]
    both = sides[0] | sides[1]
    completed = completed_labels(layout, (labels for labels, *_ in written.values()), both)
    stimuli, firsts = {}, dict[tuple[str, str], tuple[StimulusLabels, Row]]()
    for key, (labels, row, columns) in written.items():
        stimulus = stimulus_of(completed[labels], {}, make_name=True)
        first = firsts.setdefault((stimulus.source, stimulus.condition), (stimulus, row))
        if first[0] != stimulus:
            raise disagreement(layout, both | columns, first, (stimulus, row))
        stimuli[key] = first[0]
    return [(stimuli[first_key], stimuli[second_key]) for first_key, second_key in keys]
