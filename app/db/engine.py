"""Connections and transactions."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Engine, Executable, Row, create_engine, event, make_url, orm
from sqlalchemy.exc import ArgumentError

from app.errors import InputError

Db = orm.Session
"""An open transaction. "Session" is the protocol's word for a list of cells."""

_BUSY_TIMEOUT_S = 30


class Database:
    def __init__(self, url: str) -> None:
        self.engine = _sqlite_engine(url)
        self.writer = self.engine.execution_options(writes=True)
        self._kept = threading.local()
        # SQLite makes waiting writers sleep and retry; a lock hands over at once.
        self._writing = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Db]:
        with Db(self.engine, autoflush=False) as db:
            yield db

    def look_up(self, statement: Executable, **values: object) -> Row[Any] | None:
        """One row by one statement, without the cost of a session: for what every request does."""
        if not hasattr(self._kept, "connection"):
            self._kept.connection = self.engine.connect().execution_options(alone=True)
        connection: Connection = self._kept.connection
        return connection.execute(statement, values).first()

    @contextmanager
    def write_plainly(self) -> Iterator[Connection]:
        """One writer at a time. When the block has ended, its changes are on disk."""
        with self._writing, self.writer.begin() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Db]:
        """The same, with the ORM."""
        with (
            self.write_plainly() as connection,
            Db(connection, expire_on_commit=False) as db,
            db.begin(),
        ):
            yield db


def _sqlite_engine(url: str) -> Engine:
    try:
        parsed = make_url(url)
    except ArgumentError:
        parsed = None
    if parsed is None or parsed.get_backend_name() != "sqlite" or not parsed.database:
        raise InputError("The database must be given as sqlite:///PATH.")
    engine = create_engine(
        parsed, connect_args={"timeout": _BUSY_TIMEOUT_S}, pool_size=10, max_overflow=-1
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        # The driver's own transactions would leave out reads and schema changes.
        connection.isolation_level = None
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "fullfsync=ON", "foreign_keys=ON"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        options = connection.get_execution_options()
        if not options.get("alone"):
            connection.exec_driver_sql("BEGIN IMMEDIATE" if options.get("writes") else "BEGIN")

    return engine
