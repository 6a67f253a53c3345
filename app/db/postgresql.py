"""Make PostgreSQL behave as SQLite does: writers take turns, and each reader sees a snapshot."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from huey import Huey, PostgresHuey
from sqlalchemy import URL, Connection, Engine, create_engine, event, text

from app.db.base import encode_json
from app.db.tables import METADATA
from app.db.write_lock import TIMEOUT_S

_WRITERS_LOCK = 2095
_SETTINGS = {
    # A vote is acknowledged only once it is on disk, whatever the server's default.
    "synchronous_commit": "on",
    "lock_timeout": f"{TIMEOUT_S}s",
    # A writer whose machine has vanished gives up the lock within half a minute.
    "tcp_keepalives_idle": "10",
    "tcp_keepalives_interval": "5",
    "tcp_keepalives_count": "3",
}
_DEFAULTS = {"connect_timeout": "5", "tcp_user_timeout": "30000", "client_encoding": "utf8"}


class Postgresql:
    def __init__(self, url: URL) -> None:
        host = url.host or url.query.get("host") or "this machine"
        self.place = f"The database {url.database or ''} on {host}"
        self._url = url.set(drivername="postgresql+psycopg", query=_DEFAULTS | dict(url.query))
        # The pools are separate, so that a vote never waits for a connection that a page holds.
        # There are enough readers for every operator's thread, with some left for the devices.
        self.reader = self._engine("REPEATABLE READ", connections=8, more=16)
        self.writer = self._engine("READ COMMITTED", connections=1)
        self._autocommit = self._engine("AUTOCOMMIT", connections=2)
        event.listen(self.writer, "begin", _wait_for_other_writers)

    def _engine(self, isolation: str, connections: int, more: int = 0) -> Engine:
        engine = create_engine(
            self._url,
            isolation_level=isolation,
            pool_size=connections,
            max_overflow=more,
            pool_pre_ping=True,
            json_serializer=encode_json,
        )
        event.listen(engine, "connect", _configure)
        return engine

    def autocommit_connection(self) -> AbstractContextManager[Connection]:
        return self._autocommit.connect()

    def migrating(self) -> AbstractContextManager[Connection]:
        return self.writer.begin()

    def highest_ids(self, connection: Connection) -> dict[str, int]:
        query = text("SELECT pg_sequence_last_value(pg_get_serial_sequence(:table, 'id'))")
        return {table: connection.scalar(query, {"table": table}) or 0 for table in METADATA.tables}

    def skip_ids(self, connection: Connection, highest: dict[str, int]) -> None:
        change = text("SELECT setval(pg_get_serial_sequence(:table, 'id'), :highest)")
        for table, current in self.highest_ids(connection).items():
            if highest.get(table, 0) > current:
                connection.execute(change, {"table": table, "highest": highest[table]})

    def queue(self, data: Path) -> Huey:
        _, arguments = self.writer.dialect.create_connect_args(self._url)
        # Two processes that make its tables at once would collide.
        with self.writer.begin():
            return PostgresHuey("evp", results=False, blocking=False, **arguments)

    def close(self) -> None:
        for engine in (self.reader, self.writer, self._autocommit):
            engine.dispose()


def _configure(connection: Any, _: object) -> None:  # noqa: ANN401 - psycopg's, imported late
    for setting in _SETTINGS.items():
        connection.execute("SELECT set_config(%s, %s, false)", setting)
    connection.commit()


def _wait_for_other_writers(connection: Connection) -> None:
    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})")
