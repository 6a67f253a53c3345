"""Data of format 0008, in which a plan has blocks and decisions about votes can be taken back.

The backup has an extended test with simulated votes, its rendered parts with their checksums, and
one of each decision. Another experiment has a pattern of names, a bitstream, an MD5, a rotated clip
and a raw one in NV12. known.json and votes.csv are what the API answered before.
"""

import csv
import io
import json

from tests.support.api import Script
from tests.support.databases import on_both_databases
from tests.support.released import RELEASED, assert_holds
from tests.support.server import Server, evp

FOLDER = RELEASED / "0008"
KNOWN = json.loads((FOLDER / "known.json").read_text(encoding="utf-8"))


def votes_in(content):
    rows = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    return [{name: row[name] for name in row if name != "version"} for row in rows]


@on_both_databases
def test_the_blocks_the_decisions_and_the_votes_that_count_are_the_same(tmp_path, database):
    where = {"EVP_DATA": str(tmp_path / "data"), "EVP_DATABASE": database or ""}
    assert evp("restore", FOLDER / "backup.zip", **where).stderr == ""
    with Server(tmp_path, database=database) as server:
        script = Script.of(server)
        for path, answer in KNOWN["answers"].items():
            assert_holds(script.get(path), answer, path)
        assert_holds(script.get("experiments/1/results", screen="none"), KNOWN["results"])
        votes = votes_in(script.get("experiments/1/results/votes.csv", screen="none"))
        assert script.get("experiments/2")["archived"]
        script.settled("experiments/1")
        script.post("experiments/1/plan/media-check")
        assert script.settled("experiments/1")["verify"] == ("done", "")
        check = script.get("experiments/1/plan/media-check")
    assert_holds(votes, votes_in((FOLDER / "votes.csv").read_bytes()))
    assert {vote["left_out_because"] for vote in votes} >= {
        "a later run counts instead",
        "arrived after the run was closed",
        "faulty presentation",
        "filed on another cell",
        "run left out",
        "stimulus withdrawn",
    }
    assert (check["damaged"], check["unverifiable"]) == ([], [])
