"""Data of format 0005, in which deviations have codes and a plan may belong to no experiment.

The backup has a plan with two orders and a run, a discarded plan that was not swept yet, and the
draft of a server that was killed. known.json has what the API answered before it was made.
A further experiment has three simulated votes from two sites, each stored in several parts.
"""

import json
from contextlib import closing

import pytest
from sqlalchemy import func, select

from app.db.models import Cell, Plan
from app.lab.core.installation import Lab
from app.settings import Settings
from tests.support.api import Script
from tests.support.databases import on_both_databases
from tests.support.released import RELEASED, assert_holds
from tests.support.server import Server, evp, wait_for

FOLDER = RELEASED / "0005"
KNOWN = json.loads((FOLDER / "known.json").read_text(encoding="utf-8"))

pytestmark = on_both_databases


@pytest.fixture
def restored(tmp_path, database):
    where = {"EVP_DATA": str(tmp_path / "data"), "EVP_DATABASE": database or ""}
    assert evp("restore", FOLDER / "backup.zip", **where).stderr == ""
    lab = Lab(Settings(data=tmp_path / "data", database=database))
    with closing(lab.database.backend):
        yield lab


def test_the_plans_are_the_same_and_the_worker_sweeps_away_the_rest(restored, tmp_path, database):
    def count(table):
        with restored.read() as db:
            return db.scalar(select(func.count(table.id)))

    assert count(Plan) == 4
    with restored.write() as db:
        # The draft is abandoned once the clock is an hour away from when the backup was made.
        draft = db.scalars(select(Plan).where(Plan.drafted_at.is_not(None))).one()
        draft.drafted_at = draft.drafted_at.replace(year=2000)
    with Server(tmp_path, database=database) as server:
        wait_for(lambda: count(Plan) == 2, what="the sweep")
        for path, plan in KNOWN.items():
            assert_holds(Script.of(server).get(path), plan, path)
    sessions = [session for plan in KNOWN.values() for session in plan["sessions"]]
    assert count(Cell) == sum(len(session["cells"]) for session in sessions)


def test_votes_that_are_stored_in_parts_read_back(restored, tmp_path, database):
    with Server(tmp_path, database=database) as server:
        results = Script.of(server).get("experiments/10003/results")
    assert [(row["stimulus"], row["n"], row["mos"]) for row in results["stimuli"]] == [
        ("Harbour", 3, 6)
    ]
    assert [site["site"] for site in results["sites"]] == ["Kraków", "Oslo"]
