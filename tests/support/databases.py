"""A new, empty database of either kind."""

import os
import secrets
from contextlib import contextmanager

import pytest
from sqlalchemy import Engine, NullPool, create_engine, event, make_url

POSTGRESQL = os.environ.get("EVP_TEST_POSTGRESQL")
needs_postgresql = pytest.mark.skipif(
    not POSTGRESQL,
    reason="no PostgreSQL: set EVP_TEST_POSTGRESQL, or run .ci/with-postgresql make test",
)
BACKENDS = ["sqlite", pytest.param("postgresql", marks=needs_postgresql)]
on_both_databases = pytest.mark.on_both_databases


@contextmanager
def connected(url):
    """Without the product's help, and with each statement committed."""
    engine = create_engine(
        url.replace("postgresql:", "postgresql+psycopg:"),
        poolclass=NullPool,
        isolation_level="AUTOCOMMIT",
    )
    with engine.connect() as connection:
        yield connection


@contextmanager
def new_database(backend):
    """Its URL; None for SQLite, which the product keeps in its data folder."""
    if backend == "sqlite":
        yield None
        return
    name = f"evp_test_{secrets.token_hex(6)}"
    with connected(POSTGRESQL) as admin:
        admin.exec_driver_sql(f"CREATE DATABASE {name}")
    try:
        yield make_url(POSTGRESQL).set(database=name).render_as_string(hide_password=False)
    finally:
        with connected(POSTGRESQL) as admin:
            admin.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def statements_run():
    """Yield a list that gains each statement which this process sends to a database."""
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append(statement)

    event.listen(Engine, "before_cursor_execute", note)
    try:
        yield statements
    finally:
        event.remove(Engine, "before_cursor_execute", note)
