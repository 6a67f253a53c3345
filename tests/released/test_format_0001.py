"""Data that an earlier release wrote.

tests/released/0001 is a backup made by commit 3dbbac0, of simulated votes, in the middle of a run.
known.json has what that release said of it, and the secrets that its devices held.
"""

import json
import re
import zipfile

import pytest

from tests.support.clients import client_of, ok, sign_in, vote
from tests.support.databases import connected, on_both_databases
from tests.support.experiment import Experiment
from tests.support.released import RELEASED, assert_holds, renew_tokens
from tests.support.server import Server, evp

FOLDER = RELEASED / "0001"
KNOWN = json.loads((FOLDER / "known.json").read_text(encoding="utf-8"))
MAIN = next(iter(KNOWN["results"]))
FIGURE = re.compile(r"[+−]?\d+\.\d+|\d+% more")


def assert_same_results(server, http, but=()):
    for base, then in KNOWN["results"].items():
        now = ok(http.get(f"{base}/results/results.json")).json()
        left_out = {"notes", "version", "summary", *but}
        assert_holds(now, {name: then[name] for name in then.keys() - left_out})
        # The findings are worded anew, and still give the figures that they gave.
        for finding, released in zip(now["summary"], then["summary"], strict=True):
            assert {*FIGURE.findall(finding)} >= {*FIGURE.findall(released)} != set()
    book = Experiment(server, http, base=MAIN).workbook()
    for sheet in ("Plan", "Room", "Log"):
        assert_holds(book[sheet][: len(KNOWN["sheets"][sheet])], KNOWN["sheets"][sheet], sheet)
    return book


@pytest.fixture
def upgraded(tmp_path):
    zipfile.ZipFile(FOLDER / "backup.zip").extractall(tmp_path / "data")
    renew_tokens(f"sqlite:///{tmp_path}/data/evp.sqlite", "operator", "display", "viewer")
    with Server(tmp_path) as server:
        yield server


def test_a_data_folder_is_upgraded_in_the_middle_of_a_run(upgraded):
    http = client_of(upgraded, cookies=KNOWN["cookies"])
    book = assert_same_results(upgraded, http)
    assert_holds(book["Presentations"], KNOWN["sheets"]["Presentations"])

    state = ok(http.get("/display/state")).json()
    assert state["player"] == KNOWN["player"]
    parts = {each: each.stat().st_mtime_ns for each in (upgraded.data / "media/parts").iterdir()}
    ok(http.get(state["playing"]["url"]))
    assert {each: each.stat().st_mtime_ns for each in parts} == parts
    receipts = ok(http.post(f"{KNOWN['seat']}/votes", json=[vote(KNOWN["run"], 6, 0, 3)])).json()
    assert receipts[0]["status"] == "saved"
    experiment = Experiment(upgraded, http, base=MAIN)
    ok(experiment.post(f"run/{KNOWN['run']}/close"))
    assert experiment.workbook()["Log"][-1]["operator"] == "operator"
    assert "South Another lab Sent 4 votes of 2 viewers" in experiment.text("sites")


def test_an_upgrade_forgets_no_id_that_was_used(tmp_path):
    zipfile.ZipFile(FOLDER / "backup.zip").extractall(tmp_path)
    with connected(f"sqlite:///{tmp_path}/evp.sqlite") as database:
        database.exec_driver_sql("UPDATE sqlite_sequence SET seq = 777")
        before = set(database.exec_driver_sql("SELECT * FROM sqlite_sequence"))
        assert evp("token", "list", "--data", tmp_path).returncode == 0
        assert before < set(database.exec_driver_sql("SELECT * FROM sqlite_sequence"))


@on_both_databases
def test_a_backup_is_restored(tmp_path, database):
    where = {"EVP_DATA": str(tmp_path / "data"), "EVP_DATABASE": database or ""}
    restored = evp("restore", FOLDER / "backup.zip", **where)
    assert restored.returncode == 0, restored.stderr
    with Server(tmp_path, database=database) as server:
        http = sign_in(server)
        # Restoring cuts the live cell short, which adds a warning.
        assert_same_results(server, http, but=["warnings"])
        assert Experiment(server, http).base not in KNOWN["results"]
