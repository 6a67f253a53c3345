"""How a file was read, in a sentence."""

from app.documents.cells import column_letter
from app.documents.votes.bitrate_columns import account_of_units
from app.documents.votes.layout import MOST_PLACES, Layout
from app.documents.votes.roles import (
    PAIR_ROLES,
    ROW_ROLES,
    SHAPES,
    TRAP_DETAILS,
    Role,
    Shape,
    in_words,
)
from app.text import listed


def describe(layout: Layout) -> str:
    origin = f"Taken for {export.title}." if (export := layout.grid.export) else ""
    sentences = (origin, _describe_columns(layout), *layout.remarks, account_of_units(layout))
    return " ".join(filter(None, sentences))


def _describe_columns(layout: Layout) -> str:
    grid, votes = layout.grid, layout.vote_columns
    if grid.is_json:
        return "" if grid.export else "Read as JSON, one vote at a time."
    labels = sorted(layout.label_columns + layout.factor_columns)
    parts = [_column_role(layout, column) for column in labels]
    if layout.shape is Shape.PAIRS:
        roles = dict.fromkeys(map(layout.role_of, layout.columns_of(*PAIR_ROLES, Role.SCORE)))
        parts += [f"{in_words(role)} in {layout.titles(layout.columns_of(role))}" for role in roles]
        parts += [
            f"the {side}'s {in_words(role)} in {layout.title(column)}"
            for side, columns in layout.side_columns.items()
            for role, column in columns.items()
        ]
    elif layout.shape is Shape.LONG:
        parts.append(f"score in {layout.title(votes[0])}")
    else:
        parts.append(f"votes in {_ranges(votes)}")
    parts += [
        _column_role(layout, column) for column in layout.columns_of(Role.TRAP, *TRAP_DETAILS)
    ]
    parts += [
        f"{ROW_ROLES[role].lower()} in row {number}"
        for number, role in sorted(layout.rows.items())
        if role is not Role.IGNORE
    ]
    sheet = f" sheet “{grid.name[:100]}”" if grid.name else ""
    shape = SHAPES[layout.shape].lower()
    text = f"Read{sheet} from row {layout.first_row} as {shape}: {', '.join(parts)}."
    left_out = listed(map(layout.title, layout.unused_columns), 30)
    return f"{text} Left out: column {left_out}." if left_out else text


def _column_role(layout: Layout, column: int) -> str:
    return f"{in_words(layout.columns[column])} in {layout.title(column)}"


def _ranges(columns: list[int]) -> str:
    """Return the columns as ranges of letters, such as "B:D and F"."""
    present = {*columns}
    firsts = [column_letter(column) for column in columns if column - 1 not in present]
    lasts = [column_letter(column) for column in columns if column + 1 not in present]
    ends = zip(firsts, lasts, strict=True)
    ranges = (first if first == last else f"{first}:{last}" for first, last in ends)
    return listed(ranges, MOST_PLACES)
