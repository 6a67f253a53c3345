"""Labs with no link: the test goes as a ZIP file, and the votes come back as a JSON file."""

import hashlib
import io
import json
import shutil
import zipfile
from datetime import UTC, datetime

import pytest

from tests.support.api import Room, Script
from tests.support.clients import ok
from tests.support.experiment import Experiment
from tests.support.panels import panel
from tests.support.server import Server, evp
from tests.support.video import make_clip


def test_by_command_with_and_without_the_clips(coordinator, planned, ladder, tmp_path):
    coordinator.post(f"{planned}/sites", {"name": "Łódź"})
    whole, bare = tmp_path / "whole.zip", tmp_path / "bare.zip"
    whole.write_bytes(coordinator.post(f"{planned}/sites/Łódź/test-package"))
    bare.write_bytes(coordinator.post(f"{planned}/sites/Łódź/test-package", clips=False))
    data = ("--data", tmp_path / "data")
    lacking = evp("site", "pull", bare, *data)
    assert (lacking.returncode, "no copy is here: ladder/" in lacking.stderr) == (2, True)
    assert "write http://127.0.0.1:8000" in evp("site", "pull", "127.0.0.1:8000", *data).stderr
    assert "experiment 1 in" in evp("site", "pull", whole, *data).stdout

    with Server(tmp_path) as server:
        site = Script.of(server)
        assert site.settled("experiments/1")["render"][0] == "done"
        Room(site, "experiments/1").sit(panel(1))
        own = site.get("experiments/1/results")
    assert "came as a file" in evp("site", "push", *data).stderr
    assert evp("site", "push", "--out", tmp_path / "votes.json", *data).returncode == 0
    package = (tmp_path / "votes.json").read_bytes()
    receipts = [coordinator.post(f"{planned}/site-packages", package) for _ in range(2)]
    assert [(each["changed"], each["vote_count"]) for each in receipts] == [(True, 16), (False, 16)]
    assert coordinator.get(f"{planned}/results")["stimuli"] == own["stimuli"]


def test_copies_that_have_moved_are_found_again(coordinator, planned, ladder, tmp_path):
    coordinator.post(f"{planned}/sites", {"name": "East"})
    bare = tmp_path / "bare.zip"
    bare.write_bytes(coordinator.post(f"{planned}/sites/East/test-package", clips=False))
    pull = ("site", "pull", bare, "--data", tmp_path / "data")
    copies = shutil.copytree(ladder, tmp_path / "first")
    assert evp(*pull, "--clips", copies).returncode == 0
    copies = copies.rename(tmp_path / "second")
    assert "no copy is here" in evp(*pull).stderr
    assert evp(*pull, "--clips", copies).returncode == 0
    assert evp(*pull).returncode == 0
    with Server(tmp_path, "--clips", copies.rename(tmp_path / "third")) as server:
        jobs = Script.of(server).settled("experiments/1")
        assert jobs == {"pull": ("done", ""), "render": ("done", "")}


def test_the_link_stands_in_for_a_damaged_package(coordinator, folder, lab):
    for at, name in enumerate(("Cliff", "Cliff_a_r1", "Cliff_b_r1")):
        clip = make_clip(folder / f"{name}.y4m", hue=300 + at)
    experiment = coordinator.planned(folder, accept_nearest_order=True)
    token = coordinator.invite(experiment, "East")
    damaged = bytearray(coordinator.post(f"{experiment}/sites/East/test-package"))
    damaged[damaged.index(clip.read_bytes()) + 100] ^= 1
    joined = f"experiments/{lab.post('joined/package', bytes(damaged))['id']}"
    assert "Cliff_b_r1.y4m is not the file" in lab.settled(joined)["pull"][1]
    lab.post("joined", {"address": coordinator.server.url, "token": token})
    assert lab.settled(joined) == {"pull": ("done", ""), "render": ("done", "")}


def test_a_damaged_test_package_is_named(coordinator, planned, tmp_path):
    coordinator.post(f"{planned}/sites", {"name": "East"})
    good = coordinator.post(f"{planned}/sites/East/test-package")
    swapped, original = io.BytesIO(), zipfile.ZipFile(io.BytesIO(good))
    with zipfile.ZipFile(swapped, "w") as archive:
        for name in original.namelist():
            archive.writestr(name, original.read(name)[:: 1 if name.endswith(".json") else -1])
    invitation, odd = json.loads(original.read("invitation.json")), io.BytesIO()
    with zipfile.ZipFile(odd, "w") as archive:
        archive.writestr("invitation.json", json.dumps(invitation | {"warnings": ["\ud800"]}))
    for content, cause in (
        (odd.getvalue(), "damaged at warnings.0: U+D800"),
        (good[: len(good) // 2], "not a test package"),
        (swapped.getvalue(), "is not the file that was planned"),
    ):
        (tmp_path / "test.zip").write_bytes(content)
        result = evp("site", "pull", tmp_path / "test.zip", "--data", tmp_path / "data")
        assert (result.returncode, cause in result.stderr) == (2, True), result.stderr
    assert [*(tmp_path / "data" / "uploads").glob("*/*")] == []


@pytest.fixture
def package(coordinator, planned, lab):
    coordinator.post(f"{planned}/sites", {"name": "East"})
    sent = coordinator.post(f"{planned}/sites/East/test-package")
    joined = f"experiments/{lab.post('joined/package', sent)['id']}"
    lab.settled(joined)
    Room(lab, joined, viewers=1).sit(panel(1))
    return lab.post(f"{joined}/coordinator/package")


def test_the_fingerprint_is_what_the_manual_says(package):
    usual = [("gap_s", None), ("showings", 1), ("self_paced", False)]
    test = dict(each for each in package["test"].items() if each not in usual)
    canonical = json.dumps(test, sort_keys=True, separators=(",", ":"))
    assert package["fingerprint"] == hashlib.sha256(canonical.encode()).hexdigest()


def test_a_site_package_that_does_not_hold_together_is_refused(coordinator, planned, package):
    def counted(given):
        return [vote for vote in given["record"]["votes"] if not vote["left_out"]]

    def run(given):
        return given["record"]["runs"][0]

    def swap_sides(given):
        run(given)["presentations"][4]["conditions"].reverse()
        a, b = counted(given)[:2]
        a["condition"], b["condition"] = b["condition"], a["condition"]

    faults = {
        "a session that this plan does not have": lambda given: run(given).update(session=99),
        "not a date": lambda given: run(given).update(started_utc="2026-13-45 25:00:00.000"),
        "cell 5 is not as the plan has it": swap_sides,
        "record.conditions.display: U+D83D": lambda given: given["record"]["conditions"].update(
            display="\ud83d"
        ),
        "wording.edits: U+0000": lambda given: given["record"]["runs"][0]["wording"].update(
            edits={"\0": ""}
        ),
        "newer EVP Lab": lambda given: given.update(format=3),
        "not a site here": lambda given: given.update(site="West"),
        "does not give its fingerprint": lambda given: given["test"].update(vote_s=4),
        "damaged at record.votes.8.viewer": lambda given: counted(given)[0].update(viewer="Nowak"),
        "off the scale": lambda given: counted(given)[0].update(score=11),
        "not part of this test": lambda given: counted(given)[0].update(source="Elsewhere"),
        "not on the clip that was shown": lambda given: counted(given)[0].update(
            condition=counted(given)[1]["condition"]
        ),
        "counted twice": lambda given: given["record"]["votes"].append(counted(given)[0]),
        "cell is not scored": lambda given: given["record"]["votes"][0].update(left_out=""),
    }
    for cause, spoil in faults.items():
        spoil(given := json.loads(json.dumps(package)))
        assert cause in coordinator.refused(
            422, "POST", f"{planned}/site-packages", json.dumps(given)
        )
    cut = json.dumps(package)[:-9]
    assert "cut short" in coordinator.refused(422, "POST", f"{planned}/site-packages", cut)
    assert coordinator.items(f"{planned}/submissions") == []

    ahead = package | {"made_at": "2999-01-01T00:00:00Z"}
    assert coordinator.post(f"{planned}/site-packages", ahead)["changed"]
    package["record"]["conditions"]["quiet"] = True
    later = package | {"made_at": datetime.now(UTC).isoformat()}
    assert coordinator.post(f"{planned}/site-packages", later)["changed"]
    package["record"]["conditions"]["quiet"] = False
    site = Script(coordinator.server, coordinator.post(f"{planned}/sites/East/token")["token"])
    assert site.put("site/package", package | {"made_at": "2001-01-01T00:00:00Z"})["changed"]


def test_a_package_of_a_second_installation_goes_where_the_coordinator_says(
    coordinator, planned, package, operator
):
    other, packages = json.loads(json.dumps(package)), f"{planned}/site-packages"
    other["record"]["runs"][0]["started_utc"] = "2026-01-05 09:00:00.000"
    coordinator.post(packages, package)
    coordinator.post(f"{planned}/sites", {"name": "East 2"})
    assert "another installation" in coordinator.refused(409, "POST", packages, other)
    assert "count twice" in coordinator.refused(409, "POST", packages, package, site="East 2")
    assert coordinator.post(packages, other, site="East 2")["site"] == "East 2"
    assert len(coordinator.get(f"{planned}/results")["viewers"]) == 2

    other["record"]["conditions"]["quiet"] = True
    form = {"data": {"site_id": "", "replace": "true"}, "files": {"file": json.dumps(other)}}
    assert "Replace votes that count now?" in ok(operator.post(f"/{packages}", **form)).text
    first, _ = coordinator.items(f"{planned}/submissions")
    form["data"]["supersedes"] = first["id"]
    assert "can restore" in ok(operator.post(f"/{packages}", **form)).text
    pages = Experiment(coordinator.server, operator, base=f"/{planned}")
    assert "East and East 2 sent the same run" in pages.text("results")
