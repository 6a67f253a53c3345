"""Data of format 0006, in which stimuli have a class, a resolution and a frame rate.

The backup has a planned ladder with a sheet of simulated votes, and an experiment of imported
simulated votes, in which the operator changed one class. known.json has what the API answered
before it was made. The test package invites a site to the ladder.
"""

import json

import pytest

from tests.support.api import Script
from tests.support.databases import on_both_databases
from tests.support.released import RELEASED, assert_holds
from tests.support.server import Server, evp

FOLDER = RELEASED / "0006"
KNOWN = json.loads((FOLDER / "known.json").read_text(encoding="utf-8"))
LABELS = ("source", "condition", "class", "resolution", "frame_rate")

pytestmark = on_both_databases


def labels_in(rows):
    return [tuple(row[name] for name in LABELS) for row in rows]


@pytest.fixture
def script(tmp_path, database):
    where = {"EVP_DATA": str(tmp_path / "data"), "EVP_DATABASE": database or ""}
    assert evp("restore", FOLDER / "backup.zip", **where).stderr == ""
    with Server(tmp_path, database=database) as server:
        yield Script.of(server)


def test_the_labels_are_the_same_in_the_clips_the_results_and_an_invitation(script):
    for path, answer in KNOWN.items():
        assert_holds(script.get(path), answer, path)
    assert labels_in(script.get("experiments/1/results")["stimuli"]) == [
        ("Pier", "high", "A1", "96x64", 25),
        ("Pier", "low", "A1", "48x32", 25),
    ]
    assert labels_in(script.get("experiments/2/results")["stimuli"]) == [
        ("Mill", "av1_360p_900", "Sport", "360p", 59.94),
        ("Mill", "av1_720p_900", "Sport", "720p", 59.94),
        ("Quay", "av1_360p_900", "C", "360p", 50),
    ]
    joined = script.post("joined/package", (FOLDER / "test-package.zip").read_bytes())
    assert labels_in(script.items(f"experiments/{joined['id']}/clips")) == labels_in(
        KNOWN["experiments/1/clips"]["items"]
    )
