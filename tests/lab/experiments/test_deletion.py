"""Archiving loses nothing, and deleting takes all of one experiment and nothing of another."""

from enum import Enum
from itertools import count

import pytest
from sqlalchemy import JSON, event, select

from app.db.base import UtcTime, now
from app.db.models import Clip, Experiment
from app.db.tables import METADATA
from app.lab.experiments import deletion, discarded_plans
from tests.support.api import Room, Script
from tests.support.begun import BegunTest
from tests.support.local_lab import InProcessScript, open_lab
from tests.support.server import Server
from tests.support.sheets import as_csv, panel_sheet

# The rows of these belong to the installation. A new table must be listed, or have an owner.
OF_NO_EXPERIMENT = {"operators", "wrong_guesses", "measurements", "submission_parts"}
SHEET = "stimulus,viewer,score\nHarbour_vvenc_r1,v01,4"


def owned_tables():
    owned = [Experiment.__table__]
    for table in METADATA.sorted_tables:
        if any(key.column.table in owned for key in table.foreign_keys):
            owned.append(table)
    return owned


def any_value(column, number):
    if isinstance(column.type, UtcTime):
        return now()
    if isinstance(stored_as := getattr(column.type, "impl", column.type), JSON):
        return []
    kind = stored_as.python_type
    return next(iter(kind)) if issubclass(kind, Enum) else kind(number)


def fill_every_table(lab, experiment_id, numbers):
    """Give an experiment a row in every table that can refer to it, with every reference set."""
    ids = {Experiment.__table__: experiment_id}
    with lab.database.write_without_orm() as connection:
        for table in owned_tables()[1:]:
            row = {
                column.name: any_value(column, next(numbers))
                for column in table.columns
                if not (column.nullable or column.primary_key)
            }
            row |= {
                key.parent.name: ids[key.column.table]
                for key in table.foreign_keys
                if key.column.table in ids
            }
            ids[table] = connection.execute(table.insert(), row).inserted_primary_key[0]


def all_rows(lab):
    tables = [*owned_tables(), METADATA.tables["submission_parts"]]
    with lab.read() as db:
        return {table.name: {*db.scalars(select(table.c.id))} for table in tables}


def assert_only_the_log_differs(rows, before):
    assert len(rows.pop("audit_entries") ^ before.pop("audit_entries")) == 1
    assert rows == before


@pytest.mark.on_both_databases
def test_every_table_loses_the_rows_of_that_experiment_and_no_others(installation, local):
    assert {*METADATA.tables} - {table.name for table in owned_tables()} == OF_NO_EXPERIMENT
    numbers = count(100)
    local.new(name="Kept")
    fill_every_table(installation, 1, numbers)
    before = all_rows(installation)
    doomed = local.new(name="Doomed")
    local.put(f"{doomed}/sites/Rome/votes", as_csv(panel_sheet(1)))
    fill_every_table(installation, 2, numbers)
    assert all(all_rows(installation)[table] > ids for table, ids in before.items())
    local.call("DELETE", doomed, confirm="Doomed")
    assert_only_the_log_differs(all_rows(installation), before)


@pytest.mark.on_both_databases
def test_an_extended_test_goes_whole_and_its_twin_is_untouched(installation, local, columns):
    def eventful_test():
        test = BegunTest(installation, local, columns)
        panel = test.seat(2)
        test.sit(panel).extend()
        # The rows of an extension that is taken back belong to no experiment, but name its clips.
        local.call("DELETE", f"{test.experiment}/plan/extensions/2")
        test.post("plan/extensions", {"accept_nearest_order": True})
        test.sit(panel, block=2)
        test.post("stimuli/withdraw", {"stimulus": "Quay_vvenc_r3", "reason": "Torn"})
        test.post("sites/-/playback/1/exclusion", {"leave_out": True, "reason": "Noise"})
        local.put(f"{test.experiment}/sites/Rome/votes", SHEET)
        overruling = {"site": "Rome", "viewer": "v01", "decision": "reject", "reason": "Slept"}
        test.post("overrulings", overruling)
        return test

    kept = eventful_test()
    discarded_plans.sweep(installation)
    before, results = all_rows(installation), kept.results()
    local.call("DELETE", eventful_test().experiment, confirm=local.get(kept.experiment)["name"])
    discarded_plans.sweep(installation)
    assert_only_the_log_differs(all_rows(installation), before)
    assert kept.results() == results


def with_uploads(lab, script, name, files):
    """Make an experiment whose clips are these files in the data folder."""
    experiment = script.new(name=name)
    with lab.write() as db:
        for file in files:
            (lab.data / file).parent.mkdir(exist_ok=True)
            (lab.data / file).touch()
            db.add(Clip(experiment_id=int(experiment.split("/")[1]), name=file, path=file))
    return experiment


class KilledError(BaseException):
    pass


def test_a_deletion_goes_in_small_writes_and_is_finished_after_any_of_them(
    installation, local, monkeypatch
):
    monkeypatch.setattr(deletion, "_ROWS_PER_BATCH", 3)
    deleted, lives = [], [1]

    @event.listens_for(installation.database.backend.writer, "after_cursor_execute")
    def count_deleted(_connection, cursor, statement, *_):
        if statement.startswith("DELETE"):
            deleted.append(cursor.rowcount)

    files = [f"uploads/1/clip{number}" for number in range(10)]
    doomed = with_uploads(installation, local, "Doomed", files)
    kept = with_uploads(installation, local, "Kept", files[:1])
    fill_every_table(installation, 1, count(100))
    assert local.get(f"{doomed}/losses")["uploads"] == 9
    with monkeypatch.context() as patch:
        patch.setattr(deletion, "finish", lambda _: None)
        local.call("DELETE", doomed, confirm="Doomed")
    local.refused(404, "GET", doomed)
    assert [listed["name"] for listed in local.items("experiments")] == ["Kept"]
    assert [listed["name"] for listed in local.get("storage")["experiments"]] == ["Kept"]

    def die_after_one_batch(_connection, _cursor, statement, *_):
        if statement.startswith("DELETE") and not lives:
            raise KilledError
        if statement.startswith("DELETE"):
            lives.pop()

    event.listen(installation.database.backend.writer, "before_cursor_execute", die_after_one_batch)
    deaths = 0
    while len(all_rows(installation)["experiments"]) > 1:
        lives[:] = [1]
        try:
            deletion.finish(installation)
        except KilledError:
            deaths += 1
    assert deaths > 10
    assert max(deleted) == 3
    assert [path.name for path in (installation.data / "uploads/1").iterdir()] == ["clip0"]
    assert len(local.items(f"{kept}/clips")) == 1
    event.remove(installation.database.backend.writer, "before_cursor_execute", die_after_one_batch)
    local.call("DELETE", kept)
    assert not [*(installation.data / "uploads").iterdir()]


def test_the_server_finishes_a_deletion_when_it_starts(tmp_path):
    with open_lab(tmp_path) as lab:
        with_uploads(lab, InProcessScript(lab), "Doomed", ["uploads/1/clip"])
        with lab.write() as db:
            db.get_one(Experiment, 1).deleted_at = now()
        with Server(tmp_path):
            assert not all_rows(lab)["experiments"]
            assert not (lab.data / "uploads/1").exists()


def test_a_test_that_has_run_is_archived_freely_and_deleted_only_by_its_name(server, ladder):
    script = Script.of(server)
    experiment = script.planned(ladder)
    script.patch(experiment, {"name": "Großer Test"})
    site = Script(server, script.invite(experiment, "Rome"))
    room = Room(script, experiment)
    room.start()
    room.display.play()
    room.vote(lambda *_: 5)
    assert "still open" in script.refused(409, "PATCH", experiment, {"archived": True})
    assert "A run is open" in script.get(f"{experiment}/losses")["warnings"][0]
    room.control("close")

    results = script.get(f"{experiment}/results")
    assert script.patch(experiment, {"archived": True})["archived"]
    assert script.get(f"{experiment}/results") == results
    assert site.put(f"{experiment}/sites/Rome/votes", SHEET)["changed"]
    assert not script.patch(experiment, {"archived": False})["archived"]

    cells = script.get(f"{experiment}/plan")["sessions"][1]["cells"]
    losses = script.get(f"{experiment}/losses")
    assert (losses["runs"], losses["viewers"], losses["votes"]) == (1, 2, 2 * 2 * len(cells))
    assert (losses["sites"], losses["submitted_votes"], losses["uploads"]) == (["Rome"], 1, 0)
    assert "no vote is lost" in script.refused(409, "DELETE", experiment)
    for slip in ("", "true", "Großer"):
        assert "nothing was deleted" in script.refused(422, "DELETE", experiment, confirm=slip)
    script.call("DELETE", experiment, confirm="Großer Test")
    script.refused(404, "GET", experiment)
    site.refused(401, "GET", "site")
    assert len([*ladder.iterdir()]) == 10
