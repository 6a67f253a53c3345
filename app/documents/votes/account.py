"""What a file says of itself, and what we say of how it was read."""

from contextlib import suppress

from app.documents.spreadsheets import column_letter
from app.documents.votes.layout import Layout, some_of
from app.documents.votes.roles import COLUMN_ROLES, PAIR_ROLES, ROW_ROLES, SHAPES, STATED
from app.documents.votes.scores import parse_scale
from app.errors import InputError


def stated_in(layout: Layout) -> dict[str, str]:
    """In others' files, "method" may be a codec and "scale" a resolution."""
    columns = {
        name.casefold(): column
        for column, name in enumerate(layout.names)
        if name.casefold() in STATED and layout.columns.get(column, "ignore") == "ignore"
    }
    values = {
        name: sorted({*layout.cells(column)} - {"", layout.names[column]})
        for name, column in columns.items()
    }
    scales = set()
    for text in values.get("scale", ()):
        with suppress(InputError):
            scales.add(parse_scale(text))
    if not scales and not layout.is_exact:
        return {}
    for name in ("scale", "method") if layout.is_exact else ("scale",):
        if len(values.get(name, ())) > 1:
            raise InputError(
                f"Column {layout.title(columns[name])} gives more than one {name} "
                f"({some_of(values[name], 3)}). Put each test's votes in a file of its own."
            )
    return {name: each[0] for name, each in values.items() if len(each) == 1} | layout.grid.stated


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
    listed = some_of(map(layout.title, unused), 30)
    return f"{text} Left out: column {listed}." if unused else text


def _word(role: str) -> str:
    return COLUMN_ROLES[role].lower().partition(" (")[0]


def _ranges(columns: list[int]) -> str:
    present = {*columns}
    firsts = [column_letter(column) for column in columns if column - 1 not in present]
    lasts = [column_letter(column) for column in columns if column + 1 not in present]
    return some_of(a if a == b else f"{a}:{b}" for a, b in zip(firsts, lasts, strict=True))
