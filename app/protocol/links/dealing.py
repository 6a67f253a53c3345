"""A viewer's assignment: an ordered subset of the plan's cells, in sessions of their own."""

from collections.abc import Sequence
from typing import NamedTuple

from app.protocol.planner import PlannedSession


class CellPlace(NamedTuple):
    """Where the plan's first order has a cell."""

    session: int
    cell: int


class AssignedSession(NamedTuple):
    stands_for: int
    """The number of the plan's session whose kind, block and title it takes."""
    cells: tuple[CellPlace, ...]


def whole_plan(sessions: Sequence[PlannedSession]) -> list[AssignedSession]:
    return [
        AssignedSession(
            session.number, tuple(CellPlace(session.number, cell.number) for cell in session.cells)
        )
        for session in sessions
    ]
