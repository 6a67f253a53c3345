"""Data of format 0007, in which an experiment keeps the key of its anonymised exports.

The backup has simulated votes on two systems that were given codes, and on a third that came later.
key.csv is what the API answered before the backup was made.
"""

from tests.support.anonymity import key_rows
from tests.support.api import Script
from tests.support.databases import on_both_databases
from tests.support.released import RELEASED
from tests.support.server import Server, evp

FOLDER = RELEASED / "0007"
KINDS = ("system", "condition", "stimulus", "source", "label")


@on_both_databases
def test_the_codes_are_the_same_and_none_is_given_anew(tmp_path, database):
    where = {"EVP_DATA": str(tmp_path / "data"), "EVP_DATABASE": database or ""}
    assert evp("restore", FOLDER / "backup.zip", **where).stderr == ""
    with Server(tmp_path, database=database) as server:
        script = Script.of(server)
        key = script.get("experiments/1/anonymisation-key")
        actions = [entry["action"] for entry in script.items("experiments/1/log")]
    known = key_rows((FOLDER / "key.csv").read_bytes(), *KINDS)
    assert {code[0] for code in known} == {*"PCNSL"}
    assert key_rows(key, *KINDS) == known
    assert actions.count("Codes given") == 2
