"""Data of format 0004, which has sites, other methods and measures.

Commit d19792c wrote tests/released/0004, of simulated votes. known.json has what its API answered,
and the votes in the site package, which the coordinator in the backup has not yet received.
"""

import json
from statistics import fmean

import pytest

from tests.support.api import Room, Script
from tests.support.clients import ok
from tests.support.databases import on_both_databases
from tests.support.panels import panel
from tests.support.released import RELEASED, assert_holds
from tests.support.server import Server, evp

FOLDER = RELEASED / "0004"
KNOWN = json.loads((FOLDER / "known.json").read_text(encoding="utf-8"))
# Wording may change, and this backup does not hold the rendered clips.
LEFT_OUT = {"notes", "summary", "version", "warnings", "rendered"}

pytestmark = on_both_databases


@pytest.fixture
def restored(tmp_path, database):
    where = {"EVP_DATA": str(tmp_path / "data"), "EVP_DATABASE": database or ""}
    assert evp("restore", FOLDER / "backup.zip", **where).stderr == ""
    with Server(tmp_path, database=database) as server:
        yield Script.of(server)


def test_a_backup_gives_the_same_answers(restored):
    for path, then in KNOWN["answers"].items():
        now = ok(restored.http.get(f"/api/v1/{path}")).json()
        assert_holds(now, {name: then[name] for name in then.keys() - LEFT_OUT}, path)


def test_packages_are_taken_by_a_coordinator_and_by_a_site(restored):
    restored.post("experiments/1/site-packages", (FOLDER / "site-package.json").read_bytes())
    for site in ("-", "Annex", "East"):
        restored.patch(f"experiments/1/sites/{site}", {"included": False})
    for each in restored.get("experiments/1/results", screen="none")["stimuli"]:
        cast = [
            vote[3] for vote in KNOWN["west"] if vote[:2] == [each["source"], each["condition"]]
        ]
        assert each["mos"] == fmean(cast)

    joined = restored.post("joined/package", (FOLDER / "test-package.zip").read_bytes())
    experiment = f"experiments/{joined['id']}"
    assert restored.settled(experiment)["render"] == ("done", "")
    fingerprint = KNOWN["answers"]["experiments/1/plan"]["fingerprint"]
    assert restored.get(f"{experiment}/plan")["fingerprint"] == fingerprint
    assert len(Room(restored, experiment).sit(panel(1))) == 16
