"""What each header row of a wide sheet says of the columns of votes."""

from itertools import accumulate

from app.documents.tables import looks_merged
from app.documents.votes.grid import Row
from app.documents.votes.layout import Layout
from app.documents.votes.roles import ROW_ROLES, role_named
from app.errors import InputError
from app.text import listed


def _role_across(layout: Layout) -> str:
    return "viewer" if layout.shape == "wide" else "stimulus"


def assign_header_rows(layout: Layout) -> None:
    votes, across = layout.vote_columns, _role_across(layout)
    values = {row.number: {row.cells[column] for column in votes} - {""} for row in layout.header}
    mapped = {number: role for number, role in layout.mapped_rows.items() if number in values}
    for row in layout.header:
        role = _caption(layout, row) if values[row.number] else None
        if role and role not in (*mapped.values(), *layout.rows.values()):
            layout.rows[row.number] = role
    layout.rows |= mapped
    free = [row for row in layout.header if row.number not in layout.rows]
    telling = [row.number for row in free if len(values[row.number]) >= min(2, len(votes) or 1)]
    if layout.is_exact and free and layout.header[-1] in free:
        telling = [layout.header[-1].number]
    elif free and not telling and across not in layout.rows.values():
        telling = [row.number for row in free[-1:] if _repeats_one_name(row, votes)]
    if telling and across not in layout.rows.values():
        best = max(telling, key=lambda number: (len(values[number]), number))
        # A title in several cells names no viewers; one word over them all does not either.
        if len(values[best]) * 4 > len(votes) or best == layout.header[-1].number:
            layout.rows[best] = across
            telling.remove(best)
    for row in layout.header:
        if row.number in telling and not _is_title(layout, row):
            layout.doubts.append(
                f"Row {row.number} says something of each column "
                f"({listed(sorted(values[row.number]))}), but not what. Give --map "
                f"{row.number}=site, --map {row.number}=condition or --map {row.number}=ignore."
            )
        layout.rows.setdefault(row.number, "ignore")


def _repeats_one_name(row: Row, votes: list[int]) -> bool:
    names = [row.cells[column] for column in votes if row.cells[column]]
    return len(names) > 1 and not role_named(names[0])


def _is_title(layout: Layout, row: Row) -> bool:
    """Remarks start at the margin and leave the last columns empty."""
    votes = layout.vote_columns
    above_names = any(role != "ignore" and at > row.number for at, role in layout.rows.items())
    filled = [column for column, cell in enumerate(row.cells) if cell]
    return above_names and filled == [*range(len(filled))] and filled[-1] < votes[-1]


def _caption(layout: Layout, row: Row) -> str | None:
    """A word such as "Lab" before the votes, unless it names its own column."""
    first = layout.vote_columns[0]
    before = [(column, cell) for column, cell in enumerate(row.cells[:first]) if cell]
    for column, cell in before[-2:]:
        role = role_named(cell)
        own_name = layout.names[column] == cell and column in layout.label_columns
        if role in ROW_ROLES and not (own_name and layout.columns[column] == role):
            spans = sum(bool(row.cells[each]) for each in layout.vote_columns) > 1
            return role if spans or role == "site" else None
    return None


def column_labels(layout: Layout) -> dict[int, dict[str, str]]:
    """Each column of votes' labels, by role."""
    votes, across = layout.vote_columns, _role_across(layout)
    labels: dict[int, dict[str, str]] = {column: {} for column in votes}
    used = [row for row in layout.header if layout.rows[row.number] != "ignore"]
    for row in used:
        role, cells = layout.rows[row.number], [row.cells[column] for column in votes]
        if role in labels[votes[0]]:
            raise InputError(
                f"Two header rows stand for the {role}. Give --map {row.number}=ignore."
            )
        spans = role != across or (row is not used[-1] and "condition" in layout.rows.values())
        if spans and not layout.is_exact and looks_merged(cells):
            cells = list(accumulate(cells, _or_left))
            layout.warnings.append(
                f"In row {row.number}, a blank {role} was taken to repeat the one to its left."
            )
        for column, cell in zip(votes, cells, strict=True):
            labels[column][role] = cell
    if across == "viewer" or not labels[votes[0]].keys() & {"source", "condition"}:
        _name_the_unnamed(layout, labels)
    _refuse_twins(layout, labels)
    return labels


def _or_left(left: str, cell: str) -> str:
    return cell or left


def _name_the_unnamed(layout: Layout, labels: dict[int, dict[str, str]]) -> None:
    across = _role_across(layout)
    if layout.columns_of(across):
        return
    unnamed = [column for column, each in labels.items() if not each.get(across)]
    for number, column in enumerate(unnamed, 1):
        if len(unnamed) == len(labels):
            labels[column][across] = f"{'v' if across == 'viewer' else 'p'}{number:02}"
        else:
            layout.doubt_column(column, f"holds values but names no {across}")
            labels[column][across] = f"column {layout.title(column)}"


def _refuse_twins(layout: Layout, labels: dict[int, dict[str, str]]) -> None:
    across = _role_across(layout)
    if any(row.number in layout.mapped_rows for row in layout.header):
        return
    seen: dict[tuple[str, ...], int] = {}
    for column, each in labels.items():
        first = seen.setdefault(tuple(each.values()), column)
        if first != column:
            number = next((at for at, role in layout.rows.items() if role == across), 1)
            raise InputError(
                f"Columns {layout.titles([first, column])} name the same {across}. Rename one, "
                f"or give --map {number}={across} to take them as repeated votes."
            )
