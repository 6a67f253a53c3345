"""Connections and transactions."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import Connection, Executable, Row, exc, make_url, orm

from app.db.postgresql import Postgresql
from app.db.sqlite import Sqlite
from app.db.write_lock import WriteLock
from app.errors import DiskFullError, EvpError, InputError, UnavailableError

Db = orm.Session
"""An open transaction. "Session" is the protocol's word for a list of cells."""
_Outcome = TypeVar("_Outcome")
Write = Callable[[Connection], _Outcome]
"""A change without the ORM. It may refuse with an EvpError, but only before it has written."""
_SQLITE_OPTIONS = re.compile(r"\w+=[^/\\]*")
# The second is the failure to enlarge the index of the write-ahead log.
_SQLITE_FULL = ("SQLITE_FULL", "SQLITE_IOERR_SHMSIZE")
_POSTGRESQL_FULL = "53100"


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


def _is_disk_full(error: exc.DBAPIError) -> bool:
    in_sqlite = getattr(error.orig, "sqlite_errorname", None) in _SQLITE_FULL
    return in_sqlite or getattr(error.orig, "sqlstate", None) == _POSTGRESQL_FULL


class Database:
    def __init__(self, url: str, on_disk_full: Callable[[], None] = lambda: None) -> None:
        self.backend = _backend(url)
        self._write_lock, self._on_disk_full = WriteLock(), on_disk_full

    @property
    def file(self) -> Path | None:
        """The database's file, if it is one."""
        return Path(self.backend.place).absolute() if isinstance(self.backend, Sqlite) else None

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except exc.DataError as error:
            raise InputError(f"The database cannot take that value: {cause_of(error)}.") from None
        except exc.OperationalError as error:
            if _is_disk_full(error):
                self._on_disk_full()
                raise DiskFullError from error
            cause = cause_of(error)
            raise UnavailableError(f"The database cannot be used now: {cause}.") from error
        except exc.TimeoutError as error:
            raise UnavailableError("The database is busy. Try again.") from error

    @contextmanager
    def read(self) -> Iterator[Db]:
        """Open a transaction that sees the database as of one moment."""
        with self._translating_errors(), Db(self.backend.reader, autoflush=False) as db:
            yield db

    def look_up(self, statement: Executable, **values: object) -> Row[Any] | None:
        """Fetch one row without the cost of a session. Every request does this for its token."""
        with self._translating_errors(), self.backend.autocommit_connection() as connection:
            return connection.execute(statement, values).first()

    @contextmanager
    def write_without_orm(self) -> Iterator[Connection]:
        """Write without the ORM, while no other thread or process writes. The commit is durable."""
        with (
            self._translating_errors(),
            self._write_lock.held(),
            self.backend.writer.begin() as connection,
        ):
            yield connection

    def write_together(self, writes: Iterable[Write[object]]) -> list[object]:
        """Make changes in one commit, and return the outcome or the refusal of each."""
        outcomes = []
        with self.write_without_orm() as connection:
            for write in writes:
                try:
                    outcomes.append(write(connection))
                except EvpError as refusal:
                    outcomes.append(refusal)
        return outcomes

    @contextmanager
    def write(self) -> Iterator[Db]:
        """Write with the ORM, while no other thread or process writes. The commit is durable."""
        with (
            self.write_without_orm() as connection,
            Db(connection, expire_on_commit=False) as db,
            db.begin(),
        ):
            yield db
