"""How a file was read, in a sentence."""

from app.documents.cells import column_letter
from app.documents.votes.layout import MOST_PLACES, Layout
from app.documents.votes.roles import COLUMN_ROLES, PAIR_ROLES, ROW_ROLES, SHAPES, Role, Shape
from app.text import listed


def describe(layout: Layout) -> str:
    grid, votes = layout.grid, layout.vote_columns
    if grid.is_json:
        return "Read as JSON, one vote at a time."
    parts = [_column_role(layout, column) for column in layout.label_columns]
    if layout.shape is Shape.PAIRS:
        pair_columns = layout.columns_of(*PAIR_ROLES, Role.SCORE)
        parts += [_column_role(layout, column) for column in pair_columns]
    elif layout.shape is Shape.LONG:
        parts.append(f"score in {layout.title(votes[0])}")
    else:
        parts.append(f"votes in {_ranges(votes)}")
    parts += [
        f"{ROW_ROLES[role].lower()} in row {number}"
        for number, role in sorted(layout.rows.items())
        if role is not Role.IGNORE
    ]
    sheet = f" sheet “{grid.name[:100]}”" if grid.name else ""
    shape = SHAPES[layout.shape].lower()
    text = f"Read{sheet} from row {layout.body[0].number} as {shape}: {', '.join(parts)}."
    unused = [
        column
        for column in range(grid.width)
        if layout.role_of(column) is Role.IGNORE and any(row.cells[column] for row in layout.body)
    ]
    left_out = listed(map(layout.title, unused), 30)
    return f"{text} Left out: column {left_out}." if unused else text


def _column_role(layout: Layout, column: int) -> str:
    role = COLUMN_ROLES[layout.columns[column]].lower().partition(" (")[0]
    return f"{role} in {layout.title(column)}"


def _ranges(columns: list[int]) -> str:
    """Return the columns as ranges of letters, such as "B:D and F"."""
    present = {*columns}
    firsts = [column_letter(column) for column in columns if column - 1 not in present]
    lasts = [column_letter(column) for column in columns if column + 1 not in present]
    ends = zip(firsts, lasts, strict=True)
    ranges = (first if first == last else f"{first}:{last}" for first, last in ends)
    return listed(ranges, MOST_PLACES)
