"""How a file was read, in a sentence."""

from app.documents.cells import column_letter
from app.documents.votes.layout import MOST_PLACES, Layout
from app.documents.votes.roles import COLUMN_ROLES, PAIR_ROLES, ROW_ROLES, SHAPES
from app.text import listed


def describe(layout: Layout) -> str:
    grid, votes = layout.grid, layout.vote_columns
    if grid.places:
        return "Read as JSON, a vote at a time."
    parts = [f"{_word(layout.columns[c])} in {layout.title(c)}" for c in layout.label_columns]
    if layout.shape == "pairs":
        parts += [
            f"{_word(layout.columns[c])} in {layout.title(c)}"
            for c in layout.columns_of(*PAIR_ROLES, "score")
        ]
    elif layout.shape == "long":
        parts.append(f"score in {layout.title(votes[0])}")
    else:
        parts.append(f"votes in {_ranges(votes)}")
    parts += [
        f"{ROW_ROLES[role].lower()} in row {number}"
        for number, role in sorted(layout.rows.items())
        if role != "ignore"
    ]
    sheet = f" sheet “{grid.name}”" if grid.name else ""
    shape = SHAPES[layout.shape].lower()
    text = f"Read{sheet} from row {layout.body[0].number} as {shape}: {', '.join(parts)}."
    unused = [
        column
        for column in range(grid.width)
        if layout.columns.get(column, "ignore") == "ignore"
        and any(row.cells[column] for row in layout.body)
    ]
    left_out = listed(map(layout.title, unused), 30)
    return f"{text} Left out: column {left_out}." if unused else text


def _word(role: str) -> str:
    return COLUMN_ROLES[role].lower().partition(" (")[0]


def _ranges(columns: list[int]) -> str:
    present = {*columns}
    firsts = [column_letter(column) for column in columns if column - 1 not in present]
    lasts = [column_letter(column) for column in columns if column + 1 not in present]
    ranges = (a if a == b else f"{a}:{b}" for a, b in zip(firsts, lasts, strict=True))
    return listed(ranges, MOST_PLACES)
