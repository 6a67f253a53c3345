"""What each header row of a wide sheet says of the columns of votes."""

from app.documents.tables import looks_merged, unmerged
from app.documents.votes.grid import Row
from app.documents.votes.headings import role_named
from app.documents.votes.layout import Layout
from app.documents.votes.remedies import header_row_as
from app.documents.votes.roles import ROW_ROLES, Role, Shape
from app.errors import InputError
from app.messages import give
from app.text import listed

_ColumnLabels = dict[int, dict[Role, str]]


def _role_of_columns(layout: Layout) -> Role:
    """Return what each column of votes stands for."""
    return Role.VIEWER if layout.shape is Shape.WIDE else Role.STIMULUS


def assign_header_rows(layout: Layout) -> None:
    """Give each header row a role, and ask the user if a row's labels have no known meaning."""
    votes, main_role = layout.vote_columns, _role_of_columns(layout)
    values = {row.number: {row.cells[column] for column in votes} - {""} for row in layout.header}
    mapped = {number: role for number, role in layout.mapped_rows.items() if number in values}
    for row in layout.header:
        role = _captioned_role(layout, row) if values[row.number] else None
        if role and role not in (*mapped.values(), *layout.rows.values()):
            layout.rows[row.number] = role
    layout.rows |= mapped
    free = [row for row in layout.header if row.number not in layout.rows]
    labelling = [row.number for row in free if len(values[row.number]) >= min(2, len(votes) or 1)]
    if layout.is_exact and free and layout.header[-1] in free:
        labelling = [layout.header[-1].number]
    elif free and not labelling and main_role not in layout.rows.values():
        labelling = [row.number for row in free[-1:] if _repeats_one_name(row, votes)]
    if labelling and main_role not in layout.rows.values():
        best = max(labelling, key=lambda number: (len(values[number]), number))
        # A title in several cells names no viewers; one word over them all does not either.
        if len(values[best]) * 4 > len(votes) or best == layout.header[-1].number:
            layout.rows[best] = main_role
            labelling.remove(best)
    for row in layout.header:
        if row.number in labelling and not _is_title(layout, row):
            choices = (Role.SITE, Role.CONDITION, Role.IGNORE)
            layout.ask(
                f"Row {row.number} says something of each column "
                f"({listed(sorted(values[row.number]))}), but not what. ",
                give(*(header_row_as(row.number, choice) for choice in choices)),
                ".",
            )
        layout.rows.setdefault(row.number, Role.IGNORE)


def _repeats_one_name(row: Row, votes: list[int]) -> bool:
    names = [row.cells[column] for column in votes if row.cells[column]]
    return len(names) > 1 and not role_named(names[0])


def _is_title(layout: Layout, row: Row) -> bool:
    """Return whether the row is a remark, which starts at the margin and stops before the end."""
    votes = layout.vote_columns
    above_names = any(
        role is not Role.IGNORE and number > row.number for number, role in layout.rows.items()
    )
    filled = [column for column, cell in enumerate(row.cells) if cell]
    return above_names and filled == [*range(len(filled))] and filled[-1] < votes[-1]


def _captioned_role(layout: Layout, row: Row) -> Role | None:
    """Return the role that a word such as "Lab" before the votes gives to its row.

    A word that names its own column does not count.
    """
    first = layout.vote_columns[0]
    before = [(column, cell) for column, cell in enumerate(row.cells[:first]) if cell]
    for column, cell in before[-2:]:
        role = role_named(cell)
        heads_column = layout.names[column] == cell and column in layout.label_columns
        if role in ROW_ROLES and not (heads_column and layout.columns[column] is role):
            spans = sum(bool(row.cells[vote_column]) for vote_column in layout.vote_columns) > 1
            return role if spans or role is Role.SITE else None
    return None


def column_labels(layout: Layout) -> _ColumnLabels:
    """Return the labels that the header gives each column of votes, by role."""
    votes, main_role = layout.vote_columns, _role_of_columns(layout)
    labels: _ColumnLabels = {column: {} for column in votes}
    used = [row for row in layout.header if layout.rows[row.number] is not Role.IGNORE]
    for row in used:
        role, cells = layout.rows[row.number], [row.cells[column] for column in votes]
        if role in labels[votes[0]]:
            raise InputError(
                f"Two header rows stand for the {role}. ",
                give(header_row_as(row.number, Role.IGNORE)),
                ".",
            )
        may_span = role is not main_role or (
            row is not used[-1] and Role.CONDITION in layout.rows.values()
        )
        if may_span and not layout.is_exact and looks_merged(cells):
            cells = unmerged(cells)
            layout.warn(
                f"In row {row.number}, a blank {role} was taken to repeat the one to its left."
            )
        for column, cell in zip(votes, cells, strict=True):
            labels[column][role] = cell
    if main_role is Role.VIEWER or not labels[votes[0]].keys() & {Role.SOURCE, Role.CONDITION}:
        _name_unnamed_columns(layout, labels)
    _refuse_repeated_columns(layout, labels)
    return labels


def _name_unnamed_columns(layout: Layout, labels: _ColumnLabels) -> None:
    """Number the columns if none has a name. If only some lack one, ask the user."""
    role = _role_of_columns(layout)
    if layout.columns_of(role):
        return
    unnamed = [column for column in labels if not labels[column].get(role)]
    for number, column in enumerate(unnamed, 1):
        if len(unnamed) == len(labels):
            labels[column][role] = f"{'v' if role is Role.VIEWER else 'p'}{number:02}"
        else:
            layout.ask_about_column(column, f"holds values but names no {role}")
            labels[column][role] = f"column {layout.title(column)}"


def _refuse_repeated_columns(layout: Layout, labels: _ColumnLabels) -> None:
    """Refuse two columns with the same labels, unless the user has mapped a header row."""
    main_role = _role_of_columns(layout)
    if any(row.number in layout.mapped_rows for row in layout.header):
        return
    seen: dict[tuple[str, ...], int] = {}
    for column, by_role in labels.items():
        first = seen.setdefault(tuple(by_role.values()), column)
        if first != column:
            naming_rows = (number for number, role in layout.rows.items() if role is main_role)
            raise InputError(
                f"Columns {layout.titles([first, column])} name the same {main_role}. "
                "Rename one, or ",
                give(header_row_as(next(naming_rows, 1), main_role)),
                " to take them as repeated votes.",
            )
