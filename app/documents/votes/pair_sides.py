"""The labels of the two stimuli of a comparison."""

from operator import itemgetter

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
    cells_of = [itemgetter(*columns.values()) for columns in sides]
    written: dict[tuple[object, ...], tuple[StimulusLabels, Row, dict[Role, int]]] = {}

    def key_of(row: Row, place: int) -> tuple[object, ...]:
        if (key := (place, cells_of[place](row.cells))) not in written:
            columns = sides[place]
            bitrate = (
                number_of(row.cells[columns[Role.BITRATE]]) if Role.BITRATE in columns else None
            )
            written[key] = written_labels(layout, row, columns, bitrate), row, columns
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
