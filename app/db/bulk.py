"""Statements for thousands of rows, which are built before the write lock is taken.

SQLAlchemy would convert each row under the lock, and the driver would then send them one by one.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Dialect

from app.db.base import Base

# Both databases take at least 32,766 parameters in a statement.
_ROWS_PER_STATEMENT = 500


class Statement(NamedTuple):
    """The arguments for `Connection.exec_driver_sql`."""

    sql: str
    parameters: tuple[object, ...]


def insert_statements(
    dialect: Dialect,
    model: type[Base],
    rows: Sequence[Mapping[str, Any]],
    *,
    or_update: Collection[str] = (),
) -> list[Statement]:
    """Return statements that insert rows, which must all have the same keys.

    A row whose id exists already only sets the columns that `or_update` names.
    """
    if not rows:
        return []
    quote = dialect.identifier_preparer.quote
    converters = {
        name: model.__table__.c[name].type.dialect_impl(dialect).bind_processor(dialect)
        for name in rows[0]
    }
    head = f"INSERT INTO {quote(model.__tablename__)} ({', '.join(map(quote, converters))}) VALUES"
    placeholders = ", ".join(["?" if dialect.paramstyle == "qmark" else "%s"] * len(converters))
    assignments = ", ".join(f"{name} = excluded.{name}" for name in map(quote, or_update))
    tail = f"ON CONFLICT (id) DO UPDATE SET {assignments}" if or_update else ""
    statements = []
    for start in range(0, len(rows), _ROWS_PER_STATEMENT):
        batch = rows[start : start + _ROWS_PER_STATEMENT]
        values = ", ".join([f"({placeholders})"] * len(batch))
        parameters = tuple(
            convert(row[name]) if convert else row[name]
            for row in batch
            for name, convert in converters.items()
        )
        statements.append(Statement(f"{head} {values} {tail}", parameters))
    return statements
