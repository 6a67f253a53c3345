"""A backup of all that commit ba1cc49 can store opens whole. Its votes are simulated.

That commit's code wrote the files named `full-*` in tests/released/0004, with the lifetimes of its
tokens raised to a century. `full-known` has what its API answered once it had restored the backup,
and what it answered with the backup unpacked as a data folder, where runs and jobs are under way.
Sentences that are composed for each answer are left out, as their wording may change.
"""

import csv
import io
import zipfile

import pytest

from tests.support.api import Script
from tests.support.clients import client_of, ok, sign_in
from tests.support.databases import on_both_databases
from tests.support.released import assert_holds, pinned, renew_tokens, unpacked, with_sorted_votes
from tests.support.server import Server, evp

KNOWN = pinned("full-known")


def correct_known_answers(answers):
    """Put right what that commit said wrongly of experiment 3."""
    conformance = answers["experiments/3/conformance"]
    # South sent only a sheet, so nothing shows that its A and B were in a hidden order.
    assert conformance[13] == {"clause": "3.1", "verdict": "met"}
    conformance[13]["verdict"] = "not recorded"
    # The operator accepted a viewer whom the correlation rejects.
    assert conformance[18] == {"clause": "4", "verdict": "met"}
    conformance[18]["verdict"] = "deviated"
    for row in (answers["experiments/3/predictions"], *answers["experiments/3/results/votes.csv"]):
        row["screening"] = row["screening"].replace("overruled for 2;", "overruled for 2 viewers;")


correct_known_answers(KNOWN["restored"])


def assert_same_answers(script, answers):
    for path, released in answers.items():
        answer = ok(script.http.get(f"/api/v1/{path}"))
        if answer.headers["content-type"].startswith("text/csv"):
            rows = csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig")))
            assert_holds(list(rows), released, path)
        else:
            assert_holds(answer.json(), released, path)


@pytest.fixture
def restored(tmp_path, database):
    backup = tmp_path / "backup.zip"
    backup.write_bytes(unpacked("full-backup.zip"))
    where = {"EVP_DATA": str(tmp_path / "data"), "EVP_DATABASE": database or ""}
    assert evp("restore", backup, **where).stderr == ""
    # A worker would take up the jobs that were under way.
    with Server(tmp_path, "--no-worker", database=database) as server:
        yield Script(server, KNOWN["token"])


@on_both_databases
def test_the_restored_backup_gives_the_same_answers(restored):
    assert_same_answers(restored, KNOWN["restored"])

    everything = KNOWN["everything"]
    for clip in restored.items(f"{everything}/clips"):
        if clip["sha256"]:
            assert restored.get(f"{everything}/clips/{clip['id']}/thumbnail")[:2] == b"\xff\xd8"
    assert Script(restored.server, KNOWN["site_token"]).get("site/invitation")["site"] == "Far East"
    # A sign-in that lasts a century is refused, as if the clock had been wrong when it was made.
    renew_tokens(restored.server.database, "operator")
    signed_in = client_of(restored.server, cookies={"evp_operator": KNOWN["operator"]})
    for operator in (signed_in, sign_in(restored.server)):
        assert operator.get(f"/{everything}/plan").status_code == 200

    comparisons = KNOWN["comparisons"]
    receipt = restored.post(f"{comparisons}/site-packages", unpacked("full-site-package.json"))
    assert_holds(receipt, KNOWN["site_package_receipt"], "receipt")
    assert_holds(restored.get(f"{comparisons}/results"), KNOWN["with_site_package"])


def test_the_data_folder_opens_with_its_runs_and_jobs_under_way(tmp_path):
    zipfile.ZipFile(io.BytesIO(unpacked("full-backup.zip"))).extractall(tmp_path / "data")
    parts = set((tmp_path / "data/media/parts").iterdir())
    with Server(tmp_path, "--no-worker") as server:
        assert_same_answers(Script(server, KNOWN["token"]), KNOWN["in_place"])
        for cookie, released in KNOWN["displays"].items():
            display = client_of(server, cookies={"evp_display": cookie})
            assert_holds(ok(display.get("/display/state")).json(), released, "display")
            if video := released["playing"] or released["pattern"]:
                assert ok(display.get(video["url"])).content[4:8] == b"ftyp"
        for seat, released in KNOWN["tablets"].items():
            tablet = client_of(server, cookies={"evp_viewer": released["cookie"]})
            state = ok(tablet.get(f"{seat}/state")).json()
            assert_holds(with_sorted_votes(state), with_sorted_votes(released["state"]), seat)
    assert set((tmp_path / "data/media/parts").iterdir()) == parts


@on_both_databases
def test_the_test_package_sets_up_the_same_test(own_server):
    script = Script.of(own_server)
    joined = script.post("joined/package", unpacked("full-test-package.zip"))
    experiment = f"experiments/{joined['id']}"
    assert script.settled(experiment)["render"] == ("done", "")
    plan, released = (
        script.get(f"{experiment}/plan"),
        KNOWN["restored"][f"{KNOWN['everything']}/plan"],
    )
    for name in ("fingerprint", "options", "ranked_by", "deviations"):
        assert_holds(plan[name], released[name], name)
