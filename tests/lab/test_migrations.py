import sqlite3

import pytest
from alembic import command

from app.db.engine import Database
from app.db.migrate import alembic_config, migrate
from app.errors import InputError


@pytest.fixture
def database(tmp_path):
    database = Database(f"sqlite:///{tmp_path}/evp.sqlite")
    migrate(database)
    yield database
    database.engine.dispose()


def test_the_migrations_give_the_models(database):
    with database.engine.connect() as connection:
        config = alembic_config(connection)
        command.check(config)
        assert "votes" in {
            name for (name,) in connection.exec_driver_sql("SELECT name FROM sqlite_master")
        }


def test_commits_are_durable(database):
    with database.engine.connect() as connection:
        settings = [
            connection.exec_driver_sql(f"PRAGMA {name}").scalar()
            for name in ("journal_mode", "synchronous")
        ]
    assert settings == ["wal", 2]


def test_a_database_from_a_later_release_is_refused(database, tmp_path):
    with sqlite3.connect(tmp_path / "evp.sqlite") as connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer EVP Lab"):
        migrate(database)
