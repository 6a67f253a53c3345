"""A plan as rows, which a child process encodes and the server writes with few statements.

The rows travel as JSON text, and the database unpacks them. So the server makes no object for a
row, and does not need Python's interpreter lock again for each row while it holds the write lock.
"""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import (
    JSON,
    ColumnElement,
    TableValuedAlias,
    column,
    func,
    insert,
    literal,
    select,
)

from app.db.base import EncodedJson, encode_json
from app.db.column_types import StoredTrap
from app.db.engine import Db
from app.db.models import Cell, PlanRecipe, Session, Slot
from app.lab.core import serialization
from app.media.matching import Recipe
from app.protocol.methods import Method
from app.protocol.planner import PlannedCell, PlannedSession

Row = TypeVar("Row")

_ROWS_PER_BATCH = 250


def _unpacked(db: Db, rows: EncodedJson) -> tuple[TableValuedAlias, ColumnElement[Any]]:
    """Return a JSON array as a table, and the column that holds its elements."""
    is_sqlite = db.get_bind().dialect.name == "sqlite"
    unpack = func.json_each if is_sqlite else func.json_array_elements
    table = unpack(literal(rows, JSON)).table_valued(column("value", JSON))
    return table, table.c.value


class RecipeBatch(NamedTuple):
    """The recipes that one short transaction writes."""

    block: int
    recipes: EncodedJson

    def insert(self, db: Db, plan_id: int) -> None:
        table, row = _unpacked(db, self.recipes)
        recipes = select(literal(plan_id), literal(self.block), row[0].as_integer(), row[1])
        names = ["plan_id", "block", "clip_id", "recipe"]
        db.execute(insert(PlanRecipe).from_select(names, recipes.select_from(table)))


class CellBatch(NamedTuple):
    """The cells that one short transaction writes. A session's row goes with its first cell."""

    order: int
    sessions: EncodedJson
    cells: EncodedJson
    slots: EncodedJson

    def insert(self, db: Db, plan_id: int) -> None:
        table, row = _unpacked(db, self.sessions)
        sessions = select(
            literal(plan_id),
            literal(self.order),
            row[0].as_integer(),
            row[1].as_string(),
            row[2].as_float(),
            row[3].as_integer(),
        ).select_from(table)
        names = ["plan_id", "order", "number", "kind", "seconds", "block"]
        db.execute(insert(Session).from_select(names, sessions))

        # An outer join makes SQLite unpack the array once, and look each parent up by its index.
        table, row = _unpacked(db, self.cells)
        is_its_session = (
            (Session.plan_id == plan_id)
            & (Session.order == self.order)
            & (Session.number == row[0].as_integer())
        )
        number = row[1].as_integer()
        cells = (
            select(Session.id, number, *(row[index].as_string() for index in (2, 3, 4, 5)))
            .select_from(table.outerjoin(Session, is_its_session))
            .order_by(Session.id, number)
        )
        names = ["session_id", "number", "role", "source", "address", "trap"]
        db.execute(insert(Cell).from_select(names, cells))

        table, row = _unpacked(db, self.slots)
        position = row[1].as_integer()
        slots = (
            select(Cell.id, position, row[2].as_integer(), row[3].as_integer())
            .select_from(table.outerjoin(Cell, Cell.address == row[0].as_string()))
            .order_by(Cell.id, position)
        )
        db.execute(
            insert(Slot).from_select(["cell_id", "position", "clip_id", "against_id"], slots)
        )


RowBatch = RecipeBatch | CellBatch


def _in_batches(rows: Sequence[Row]) -> list[Sequence[Row]]:
    return [rows[start : start + _ROWS_PER_BATCH] for start in range(0, len(rows), _ROWS_PER_BATCH)]


def encode_sessions(
    method: Method,
    clip_ids: Mapping[tuple[str, str], int],
    sessions: Iterable[PlannedSession],
    order: int,
) -> list[CellBatch]:
    """Encode one order of a plan. `clip_ids` is by source and condition."""

    def encode_batch(cells: Sequence[tuple[PlannedSession, PlannedCell]]) -> CellBatch:
        session_rows: list[object] = []
        cell_rows: list[object] = []
        slot_rows: list[object] = []
        for session, cell in cells:
            if cell.number == 1:
                seconds = float(session.seconds)
                session_rows.append((session.number, session.kind, seconds, session.block))
            address, trap = secrets.token_hex(12), StoredTrap.encode(cell.trap)
            cell_rows.append((session.number, cell.number, cell.role, cell.source, address, trap))
            clips = [clip_ids[cell.source, condition] for condition in cell.conditions]
            against = clips.pop(0) if method.comparison else None
            slot_rows += [(address, position, clip, against) for position, clip in enumerate(clips)]
        return CellBatch(order, *map(encode_json, (session_rows, cell_rows, slot_rows)))

    cells = [(session, cell) for session in sessions for cell in session.cells]
    return [*map(encode_batch, _in_batches(cells))]


def encode_recipes(recipes: Mapping[int, Recipe], block: int) -> list[RecipeBatch]:
    """Encode the recipes, which are by the ids of their clips."""
    rows = [(clip_id, serialization.dump(recipe)) for clip_id, recipe in recipes.items()]
    return [RecipeBatch(block, encode_json(batch)) for batch in _in_batches(rows)]
