"""The settings that the votes reader suggests in its messages."""

from app.documents.cells import column_letter
from app.documents.votes.roles import Role, Shape
from app.messages import Option, Setting

VOTE_COLUMNS_EXAMPLE = Setting(Option.ROLE, Role.VOTES, "D:K")


def column_as(column: int, role: Role) -> Setting:
    return Setting(Option.ROLE, role, column_letter(column))


def header_row_as(number: int, role: Role) -> Setting:
    return Setting(Option.ROLE, role, number)


def row_ignored(number: int) -> Setting:
    """Return the setting that leaves out a row below the header."""
    return Setting(Option.IGNORED_ROW, number)


def shape_as(shape: Shape) -> Setting:
    return Setting(Option.SHAPE, shape)
