"""The settings that the votes reader suggests in its messages."""

from app.documents.cells import column_letter
from app.documents.votes.roles import Role, Shape
from app.messages import Message, Option, Setting, give

UNKNOWN_ORIENTATION = Message(
    "Nothing says which way the table runs, so each row was taken for a stimulus. "
    "If the rows are viewers, ",
    give(Setting(Option.SHAPE, Shape.VIEWER_ROWS)),
    ".",
)


def column_as(column: int, role: Role) -> Setting:
    return Setting(Option.ROLE, role, column_letter(column))


def header_row_as(number: int, role: Role) -> Setting:
    return Setting(Option.ROLE, role, number)


def row_ignored(number: int) -> Setting:
    """Return the setting that leaves out a row below the header."""
    return Setting(Option.IGNORED_ROW, number)


def rows_ignored(first: int, last: int) -> Setting:
    return row_ignored(first) if first == last else Setting(Option.IGNORED_ROW, f"{first}:{last}")


def columns_as_votes(columns: list[int]) -> Setting:
    return Setting(Option.ROLE, Role.VOTES, ":".join(map(column_letter, (columns[0], columns[-1]))))


def shape_as(shape: Shape) -> Setting:
    return Setting(Option.SHAPE, shape)
