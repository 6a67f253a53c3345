import subprocess
import threading
import time
from contextlib import closing

import pytest
from alembic import command
from sqlalchemy import func, inspect, select

from app.db import postgresql, sqlite
from app.db.access_models import Operator
from app.db.base import encode_json
from app.db.engine import Database
from app.db.measure_models import Measurement
from app.db.migrate import alembic_config, migrate
from app.errors import InputError, UnavailableError
from tests.support.databases import connected, needs_postgresql, new_database, on_both_databases
from tests.support.server import EVP, clean_environment, evp

pytestmark = on_both_databases


@pytest.fixture
def url(database, tmp_path):
    return database or f"sqlite:///{tmp_path}/evp.sqlite"


@pytest.fixture
def migrated(url):
    database = Database(url)
    migrate(database)
    yield database
    database.backend.close()


def test_the_migrations_give_the_models(migrated):
    with migrated.backend.reader.connect() as connection:
        command.check(alembic_config(connection))
        assert {"votes", "sites"} <= set(inspect(connection).get_table_names())


def test_commits_are_durable(url, backend):
    wanted = {"PRAGMA journal_mode": "wal", "PRAGMA synchronous": 2, "PRAGMA foreign_keys": 1}
    if backend == "postgresql":
        wanted = {"SHOW synchronous_commit": "on"}
        with connected(url) as admin:
            name = admin.engine.url.database
            admin.exec_driver_sql(f"ALTER DATABASE {name} SET synchronous_commit = off")
    migrate(database := Database(url))
    with database.write_without_orm() as connection:
        assert {each: connection.exec_driver_sql(each).scalar() for each in wanted} == wanted


def test_a_database_from_a_later_release_is_refused(migrated, url):
    with connected(url) as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer EVP Lab"):
        migrate(migrated)


def operators(db):
    return db.scalar(select(func.count(Operator.id)))


def test_writers_of_separate_connections_take_turns(migrated, url):
    def add_the_next():
        with Database(url).write() as db:
            number = operators(db)
            time.sleep(0.05)
            db.add(Operator(name=f"number {number}"))

    writers = [threading.Thread(target=add_the_next) for _ in range(6)]
    for each in writers:
        each.start()
    for each in writers:
        each.join()
    with migrated.read() as db:
        assert operators(db) == 6


def test_a_writer_that_has_only_read_shuts_out_another_connection(migrated, url, monkeypatch):
    """The writers above might take turns by chance. These two certainly overlap."""
    monkeypatch.setattr(sqlite, "TIMEOUT_S", 0.05)
    monkeypatch.setitem(postgresql._SETTINGS, "lock_timeout", "50ms")
    with closing((other := Database(url)).backend), migrated.write() as db:
        assert operators(db) == 0
        with pytest.raises(UnavailableError, match="lock"), other.write() as second:
            operators(second)


def test_a_reader_sees_one_moment(migrated):
    with migrated.read() as db:
        assert operators(db) == 0
        with migrated.write() as other:
            other.add(Operator(name="later"))
        assert operators(db) == 0


def test_processes_that_start_together_migrate_once(database, tmp_path):
    environment = clean_environment(EVP_DATA=str(tmp_path), EVP_DATABASE=database or "")
    started = [
        subprocess.Popen([*EVP, "token", "create", f"t{at}"], env=environment) for at in range(3)
    ]
    assert [each.wait() for each in started] == [0, 0, 0]
    assert sorted(evp("token", "list", **environment).stdout.split()) == ["t0", "t1", "t2"]


@needs_postgresql
def test_a_database_that_cannot_be_opened_is_named_without_its_password(tmp_path):
    with new_database("postgresql") as gone:
        pass
    result = evp("token", "create", "t", "--data", tmp_path, "--database", gone)
    assert (result.returncode, "does not exist" in result.stderr) == (2, True), result.stderr
    assert gone.split(":")[2].split("@")[0] not in result.stderr


@pytest.mark.parametrize("given", ["mysql://host/evp", "evp.sqlite", "postgresql://host:port/evp"])
def test_another_kind_of_url_is_refused(given):
    with pytest.raises(InputError, match="sqlite:///PATH or postgresql://"):
        Database(given)


def test_json_that_is_already_encoded_reads_back_as_a_value(migrated):
    with migrated.write() as db:
        db.add(Measurement(key="k", pooled=encode_json({"é": [1.5]}), per_frame={}, warnings=["x"]))
    with migrated.read() as db:
        row = db.scalars(select(Measurement)).one()
        assert (row.pooled, row.per_frame, row.warnings) == ({"é": [1.5]}, {}, ["x"])


def test_opening_an_up_to_date_database_does_not_wait_for_a_writer(migrated, url):
    with migrated.write() as db:
        db.add(Operator(name="writing"))
        db.flush()
        migrate(other := Database(url))
        with other.read() as reading:
            assert operators(reading) == 0
