"""Data of format 0010, with packages that carry a definition.

Its votes are simulated. Experiment 1 has a lab's own method on a continuous scale, with traps and
training clips, a room, the site West and viewers by link. Experiment 2 is a SAMVIQ test by link.
"""

import json

from tests.lab.sites.labs import Participant
from tests.released.test_format_0008 import votes_in
from tests.support.api import Script
from tests.support.clients import client_of, ok
from tests.support.databases import on_both_databases
from tests.support.local_lab import open_lab
from tests.support.released import RELEASED, assert_holds, renew_tokens
from tests.support.server import Server, evp

FOLDER = RELEASED / "0010"
KNOWN = json.loads((FOLDER / "known.json").read_text(encoding="utf-8"))


@on_both_databases
def test_the_methods_and_votes_are_the_same_and_a_viewer_carries_on(tmp_path, database):
    where = {"EVP_DATA": str(tmp_path / "data"), "EVP_DATABASE": database or ""}
    assert evp("restore", FOLDER / "backup.zip", **where).stderr == ""
    with Server(tmp_path, database=database) as server:
        script = Script.of(server)
        for path, answer in KNOWN["answers"].items():
            assert_holds(script.get(path), answer, path)
        votes = votes_in(script.get("experiments/1/results/votes.csv"))
        assert_holds(votes, votes_in((FOLDER / "votes.csv").read_bytes()))

        sent = script.post(
            "experiments/1/site-packages", (FOLDER / "site-package.json").read_bytes()
        )
        assert not sent["changed"]

        renew_tokens(database or f"sqlite:///{tmp_path / 'data' / 'evp.sqlite'}", "station")
        address, cookie = KNOWN["under_way"].values()
        headers = {"Cookie": f"evp_station={cookie}"}
        run = ok(client_of(server).post(f"{address}/advance", headers=headers)).json()["run"]
        # They had voted on the one cell of their training.
        assert (run["kind"], run["cells"][0]["number"]) == ("test", 1)


def test_the_test_package_sets_up_the_same_method_and_plan(tmp_path):
    with open_lab(tmp_path) as lab:
        site = Participant(lab).join((FOLDER / "test-package.zip").read_bytes())
        for path in ("experiments/1/method", "experiments/1/plan"):
            assert_holds(site.script.get(path), KNOWN["answers"][path], path)
