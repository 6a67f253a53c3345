"""SQLite: one file, written by one transaction at a time and synced at each commit."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from huey import Huey, SqliteHuey
from sqlalchemy import URL, Connection, create_engine, event, text

from app.db.base import encode_json
from app.db.write_lock import TIMEOUT_S
from app.errors import StateError

QUEUE_FILE = "queue.sqlite"


def sqlite_url(path: Path) -> str:
    """Return the URL of a database file. Characters such as ? and % in its path are escaped."""
    return URL.create("sqlite", database=str(path)).render_as_string()


class Sqlite:
    def __init__(self, url: URL) -> None:
        self.place = url.database or ""
        self.reader = create_engine(
            url,
            connect_args={"timeout": TIMEOUT_S},
            pool_size=10,
            max_overflow=-1,
            json_serializer=encode_json,
        )
        event.listen(self.reader, "connect", _configure)
        event.listen(self.reader, "begin", _begin)
        self.writer = self.reader.execution_options(writes=True)
        self._of_thread = threading.local()

    @contextmanager
    def autocommit_connection(self) -> Iterator[Connection]:
        if not hasattr(self._of_thread, "connection"):
            self._of_thread.connection = self.reader.connect().execution_options(autocommits=True)
        yield self._of_thread.connection

    @contextmanager
    def migrating(self) -> Iterator[Connection]:
        """Open a transaction in which tables can be altered without loss.

        SQLite alters a table by copying it and dropping the old one. With foreign keys on, that
        would delete its rows' children. It also forgets which ids were used.
        """
        with self.writer.connect() as connection:
            # The pragma does nothing inside a transaction, and must not outlive this one.
            connection.detach()
            connection.connection.cursor().execute("PRAGMA foreign_keys=OFF")
            with connection.begin():
                used, schema = self.highest_ids(connection), _schema_version(connection)
                yield connection
                if _schema_version(connection) != schema:
                    self.skip_ids(connection, used)
                    if broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                        raise StateError(f"{self.place} has a damaged row in {broken[0]}.")

    def highest_ids(self, connection: Connection) -> dict[str, int]:
        """Return the highest id ever used in each table whose ids are never used twice."""
        query = "SELECT name FROM sqlite_master WHERE sql LIKE '%AUTOINCREMENT%'"
        if tables := dict.fromkeys(connection.exec_driver_sql(query).scalars(), 0):
            for table, highest in connection.exec_driver_sql("SELECT * FROM sqlite_sequence"):
                tables[table] = highest
        return tables

    def skip_ids(self, connection: Connection, highest: dict[str, int]) -> None:
        for table, current in self.highest_ids(connection).items():
            values = {"table": table, "highest": max(current, highest.get(table, 0))}
            connection.execute(text("DELETE FROM sqlite_sequence WHERE name = :table"), values)
            connection.execute(
                text("INSERT INTO sqlite_sequence VALUES (:table, :highest)"), values
            )

    def queue(self, data: Path) -> Huey:
        return SqliteHuey("evp", filename=str(data / QUEUE_FILE), results=False)

    def close(self) -> None:
        self.reader.dispose()


def _schema_version(connection: Connection) -> object:
    return connection.exec_driver_sql("PRAGMA schema_version").scalar()


def _configure(connection: sqlite3.Connection, _: object) -> None:
    # The driver's own transactions would leave out reads and schema changes.
    connection.isolation_level = None
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "fullfsync=ON", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")
    # What is erased on request must not linger in the file's free space.
    connection.execute("PRAGMA secure_delete=ON")


def _begin(connection: Connection) -> None:
    options = connection.get_execution_options()
    if not options.get("autocommits"):
        connection.exec_driver_sql("BEGIN IMMEDIATE" if options.get("writes") else "BEGIN")
