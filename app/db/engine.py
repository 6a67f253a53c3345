"""Connections and transactions."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Executable, Row, exc, make_url, orm

from app.db.postgresql import Postgresql
from app.db.sqlite import Sqlite
from app.errors import InputError, UnavailableError

Db = orm.Session
"""An open transaction. "Session" is the protocol's word for a list of cells."""


def _backend(url: str) -> Sqlite | Postgresql:
    try:
        parsed = make_url(url)
    except (exc.ArgumentError, ValueError):
        pass
    else:
        if parsed.get_backend_name() == "sqlite" and parsed.database:
            return Sqlite(parsed)
        if parsed.get_backend_name() in ("postgresql", "postgres"):
            return Postgresql(parsed)
    raise InputError(
        "The database must be given as sqlite:///PATH or postgresql://USER:PASSWORD@HOST/NAME."
    )


def cause_of(error: exc.DBAPIError) -> str:
    return str(error.orig).partition("\n")[0].rstrip(".")


@contextmanager
def _in_our_words() -> Iterator[None]:
    try:
        yield
    except exc.DataError as error:
        raise InputError(f"The database cannot take that value: {cause_of(error)}.") from None
    except exc.OperationalError as error:
        raise UnavailableError(f"The database cannot be used now: {cause_of(error)}.") from error
    except exc.TimeoutError as error:
        raise UnavailableError("The database is busy. Try again.") from error


class Database:
    def __init__(self, url: str) -> None:
        self.backend = _backend(url)
        # SQLite makes waiting writers sleep and retry; a lock hands over at once.
        self._writing = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Db]:
        """All of it sees the database as of one moment."""
        with _in_our_words(), Db(self.backend.reader, autoflush=False) as db:
            yield db

    def look_up(self, statement: Executable, **values: object) -> Row[Any] | None:
        """One row by one statement, without the cost of a session: for what every request does."""
        with _in_our_words(), self.backend.alone() as connection:
            return connection.execute(statement, values).first()

    @contextmanager
    def write_plainly(self) -> Iterator[Connection]:
        """One writer at a time, of all processes. When the block has ended, it is on disk."""
        with _in_our_words(), self._writing, self.backend.writer.begin() as connection:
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
