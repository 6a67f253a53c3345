"""Labs with no link: the test goes as a ZIP file, and the votes come back as a JSON file."""

import hashlib
import io
import json
import zipfile

import pytest

from tests.support.api import Room, Script
from tests.support.panels import panel
from tests.support.server import Server, evp


def test_by_command_with_and_without_the_clips(coordinator, planned, ladder, tmp_path):
    coordinator.post(f"{planned}/sites", {"name": "Łódź"})
    whole, bare = tmp_path / "whole.zip", tmp_path / "bare.zip"
    whole.write_bytes(coordinator.post(f"{planned}/sites/Łódź/test-package"))
    bare.write_bytes(coordinator.post(f"{planned}/sites/Łódź/test-package", clips=False))
    data = ("--data", tmp_path / "data")
    lacking = evp("site", "pull", bare, *data)
    assert (lacking.returncode, "no copy is here: ladder/" in lacking.stderr) == (2, True)
    assert (
        evp("site", "pull", bare, "--data", tmp_path / "other", "--clips", ladder).returncode == 0
    )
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


def test_a_damaged_test_package_is_named(coordinator, planned, tmp_path):
    coordinator.post(f"{planned}/sites", {"name": "East"})
    good = coordinator.post(f"{planned}/sites/East/test-package")
    swapped, original = io.BytesIO(), zipfile.ZipFile(io.BytesIO(good))
    with zipfile.ZipFile(swapped, "w") as archive:
        for name in original.namelist():
            archive.writestr(name, original.read(name)[:: 1 if name.endswith(".json") else -1])
    for content, cause in (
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

    faults = {
        "newer EVP Lab": lambda given: given.update(format=2),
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
        assert cause in coordinator.refused(422, "POST", f"{planned}/site-packages", given)
    cut = json.dumps(package)[:-9]
    assert "cut short" in coordinator.refused(422, "POST", f"{planned}/site-packages", cut)
    assert coordinator.items(f"{planned}/submissions") == []
    assert coordinator.post(f"{planned}/site-packages", package)["changed"]
