"""Whole copies of a database that is in use. A snapshot is always a SQLite file."""

from collections.abc import Callable

from sqlalchemy import Connection, delete, func, insert, select, update

from app.db.engine import Database
from app.db.migrate import migrate
from app.db.models import Site
from app.db.tables import METADATA
from app.errors import InputError

# This is far more ids than can have been added between a backup and its loss.
_ID_GAP = 10_000
_ROWS_AT_A_TIME = 500


def _replace_rows(source: Connection, target: Connection) -> None:
    for table in reversed(METADATA.sorted_tables):
        target.execute(delete(table))
    for table in METADATA.sorted_tables:
        for rows in source.execute(select(table)).mappings().partitions(_ROWS_AT_A_TIME):
            target.execute(insert(table), [*map(dict, rows)])


def save_snapshot(database: Database, snapshot: Database) -> None:
    """Copy the database as of one moment, while writers go on."""
    migrate(snapshot)
    with database.read() as db, snapshot.write_without_orm() as copy:
        _replace_rows(db.connection(), copy)
        snapshot.backend.skip_ids(copy, database.backend.highest_ids(db.connection()))


def load_snapshot(
    database: Database, snapshot: Database, require_replaceable: Callable[[Connection], None]
) -> None:
    """Replace every row in one transaction, which other processes see like any other.

    Tablets and displays may still hold ids from after the snapshot, so those are never used again.
    `require_replaceable` is called inside that transaction, and may raise to keep the rows.
    """
    with snapshot.read() as db, database.write_without_orm() as live:
        copy = db.connection()
        if (verdict := copy.exec_driver_sql("PRAGMA integrity_check").scalar()) != "ok":
            raise InputError(f"Its database is damaged: {verdict}")
        require_replaceable(live)
        revision = live.scalar(select(func.max(Site.revision))) or 0
        _replace_rows(copy, live)
        live.execute(update(Site).values(revision=Site.revision + revision + _ID_GAP))
        used = (database.backend.highest_ids(live), snapshot.backend.highest_ids(copy))
        highest = {
            name: max(
                live.scalar(select(func.max(table.c.id))) or 0,
                *(ids.get(name, 0) for ids in used),
            )
            for name, table in METADATA.tables.items()
        }
        database.backend.skip_ids(live, {name: id_ + _ID_GAP for name, id_ in highest.items()})
