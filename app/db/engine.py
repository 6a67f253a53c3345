"""Connections and transactions."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Executable, Row, exc, make_url, orm

from app.db.postgresql import Postgresql
from app.db.sqlite import Sqlite
from app.db.write_lock import WriteLock
from app.errors import InputError, UnavailableError

Db = orm.Session
"""An open transaction. "Session" is the protocol's word for a list of cells."""
_SQLITE_OPTIONS = re.compile(r"\w+=[^/\\]*")


def _backend(url: str) -> Sqlite | Postgresql:
    try:
        parsed = make_url(url)
    except (exc.ArgumentError, ValueError):
        pass
    else:
        if parsed.get_backend_name() == "sqlite" and parsed.database:
            if "?" in url and not _SQLITE_OPTIONS.fullmatch(url.partition("?")[2]):
                raise InputError(
                    "A question mark ends the path in a database URL. If it is part of the path, "
                    "write it as %3F."
                )
            return Sqlite(parsed)
        if parsed.get_backend_name() in ("postgresql", "postgres"):
            return Postgresql(parsed)
    raise InputError(
        "The database must be given as sqlite:///PATH or postgresql://USER:PASSWORD@HOST/NAME."
    )


def cause_of(error: exc.DBAPIError) -> str:
    return str(error.orig).partition("\n")[0].rstrip(".")


@contextmanager
def _translating_errors() -> Iterator[None]:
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
        self._write_lock = WriteLock()

    @contextmanager
    def read(self) -> Iterator[Db]:
        """Open a transaction that sees the database as of one moment."""
        with _translating_errors(), Db(self.backend.reader, autoflush=False) as db:
            yield db

    def look_up(self, statement: Executable, **values: object) -> Row[Any] | None:
        """Fetch one row without the cost of a session. Every request does this for its token."""
        with _translating_errors(), self.backend.autocommit_connection() as connection:
            return connection.execute(statement, values).first()

    @contextmanager
    def write_without_orm(self) -> Iterator[Connection]:
        """Write without the ORM, while no other thread or process writes. The commit is durable."""
        with (
            _translating_errors(),
            self._write_lock.held(),
            self.backend.writer.begin() as connection,
        ):
            yield connection

    @contextmanager
    def write(self) -> Iterator[Db]:
        """Write with the ORM, while no other thread or process writes. The commit is durable."""
        with (
            self.write_without_orm() as connection,
            Db(connection, expire_on_commit=False) as db,
            db.begin(),
        ):
            yield db
