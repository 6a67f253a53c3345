"""Slow work comes before a write, which notices what has changed and strands no file."""

import io
import json
import zipfile
from contextlib import contextmanager

import pytest
from sqlalchemy import event

from app.errors import InputError, UnavailableError
from app.lab.core import child_process
from app.lab.experiments import experiments, sites
from app.lab.results import recording
from app.lab.sites.formats import packages
from app.lab.sites.participant import pulling, uploaded_packages
from tests.lab.sites.oversized import RELEASED
from tests.support.local_lab import InProcessScript, WriteWatch, after_first_call, open_lab
from tests.support.server import evp

SITE_PACKAGE = json.loads((RELEASED / "site-package.json").read_bytes())
TEST_PACKAGE = (RELEASED / "test-package.zip").read_bytes()
RECEIVE = "experiments/1/site-packages"


@pytest.fixture
def installation(tmp_path):
    with open_lab(tmp_path / "participant") as lab:
        yield lab


@pytest.fixture
def participant(installation):
    return InProcessScript(installation)


@pytest.fixture
def restored(tmp_path):
    """The released coordinator. Its site West has sent nothing yet."""
    assert evp("restore", RELEASED / "backup.zip", "--data", tmp_path / "data").stderr == ""
    with open_lab(tmp_path) as lab:
        yield lab


@pytest.fixture
def script(restored):
    return InProcessScript(restored, "writes")


def as_site(lab, script, name):
    site = InProcessScript(lab, name)
    token = script.post(f"experiments/1/sites/{name}/token")["token"]
    site.http.headers["Authorization"] = f"Bearer {token}"
    return site


def meanwhile(monkeypatch, action):
    """Do something between the next piece of work in a child and the write that follows it."""
    after_first_call(monkeypatch, child_process, "run", action)


def pull(lab):
    pulling.pull_test(lab, 1, lambda *_: None)


def without_clips(package):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        invitation = zipfile.ZipFile(io.BytesIO(package)).read("invitation.json")
        archive.writestr("invitation.json", invitation)
    return file.getvalue()


def uploaded(lab):
    return sorted(path.read_bytes() for path in (lab.data / "uploads").rglob("*") if path.is_file())


def test_packages_and_records_are_handled_in_a_child_and_outside_writes(
    restored, script, monkeypatch
):
    site, watch = as_site(restored, script, "West"), WriteWatch(restored, monkeypatch)
    in_child = watch.calls_of(child_process, "run")
    in_server = [
        watch.calls_of(*function)
        for function in ((packages, "from_bytes"), (packages, "to_bytes"), (recording, "record_of"))
    ]
    assert site.get("site/invitation")["site"] == "West"
    assert site.put("site/package", SITE_PACKAGE)["changed"]
    assert not script.post(RECEIVE, SITE_PACKAGE)["changed"]
    package = script.post("experiments/1/sites/West/test-package", clips=False)
    joined = f"experiments/{script.post('joined/package', package)['id']}/coordinator"
    assert script.get(joined)["votes"] == 0
    for action in ("push", "package"):
        assert "nothing to send" in script.refused(409, "POST", f"{joined}/{action}")
    assert (in_child, in_server) == ([False] * 9, [[], [], []])


def test_a_package_is_compared_with_one_that_arrived_while_it_was_read(script, monkeypatch):
    other = json.loads(json.dumps(SITE_PACKAGE))
    other["record"]["runs"][0]["started_utc"] = "2026-01-05 09:00:00.000"
    meanwhile(monkeypatch, lambda: script.post(RECEIVE, other))
    assert "another installation" in script.refused(409, "POST", RECEIVE, SITE_PACKAGE)


def test_votes_that_arrived_for_another_site_meanwhile_do_not_count_twice(script, monkeypatch):
    script.post("experiments/1/sites", {"name": "West 2"})
    meanwhile(monkeypatch, lambda: script.post(RECEIVE, SITE_PACKAGE))
    assert "count twice" in script.refused(409, "POST", RECEIVE, SITE_PACKAGE, site="West 2")


def test_a_site_that_was_renamed_meanwhile_gets_its_votes(script, monkeypatch):
    meanwhile(monkeypatch, lambda: script.patch("experiments/1/sites/West", {"name": "Occident"}))
    assert script.post(RECEIVE, SITE_PACKAGE)["site"] == "Occident"


def test_a_site_that_was_removed_meanwhile_is_not_added_again(script, monkeypatch):
    meanwhile(monkeypatch, lambda: script.call("DELETE", "experiments/1/sites/West"))
    assert "not a site here" in script.refused(422, "POST", RECEIVE, SITE_PACKAGE)


def test_a_token_that_was_withdrawn_meanwhile_stores_nothing(restored, script, monkeypatch):
    site, before = as_site(restored, script, "West"), script.items("experiments/1/submissions")
    meanwhile(monkeypatch, lambda: script.call("DELETE", "experiments/1/sites/West/token"))
    site.refused(401, "PUT", "site/package", SITE_PACKAGE)
    assert script.items("experiments/1/submissions") == before


def test_a_plan_that_was_replaced_meanwhile_is_not_handed_over(coordinator, planned, monkeypatch):
    coordinator.post(f"{planned}/sites", {"name": "East"})
    with open_lab(coordinator.server.folder) as lab:
        script = InProcessScript(lab, planned)
        meanwhile(monkeypatch, lambda: coordinator.put(f"{planned}/plan", {"seed": 2}))
        package = script.post(f"{planned}/sites/East/test-package", clips=False)
    invitation = json.loads(zipfile.ZipFile(io.BytesIO(package)).read("invitation.json"))
    assert invitation["options"]["seed"] == 2
    assert invitation["fingerprint"] == coordinator.get(f"{planned}/plan")["fingerprint"]


def test_the_queries_of_the_roster_do_not_grow_with_the_sites(installation, participant):
    experiment, statements = participant.new(), []
    engine = installation.database.backend.reader
    event.listen(engine, "before_cursor_execute", lambda *call: statements.append(call[2]))

    def count_queries(name):
        statements.clear()
        participant.get(f"{experiment}/sites")
        participant.post(f"{experiment}/sites", {"name": name})
        participant.patch(f"{experiment}/sites/{name}", {"included": False})
        return len(statements)

    with_one_site = count_queries("First")
    with installation.write() as db:
        for number in range(40):
            sites.add(db, experiments.get(db, 1), f"Site {number}", hosted=bool(number % 2))
    assert count_queries("Last") == with_one_site


def fail_next_commit(lab, monkeypatch):
    """Make the next write fail at its end, as a full disk would."""
    write = lab.database.write

    @contextmanager
    def failing_write():
        monkeypatch.setattr(lab.database, "write", write)
        with write() as db:
            yield db
            raise UnavailableError("The disk is full.")

    monkeypatch.setattr(lab.database, "write", failing_write)


def test_a_join_that_is_not_committed_leaves_no_file(installation, participant, monkeypatch):
    fail_next_commit(installation, monkeypatch)
    participant.refused(503, "POST", "joined/package", TEST_PACKAGE)
    assert participant.items("experiments") == []
    assert [*(installation.data / "uploads").iterdir()] == []


def test_a_package_is_kept_if_its_job_cannot_be_queued(installation, participant, monkeypatch):
    after_first_call(
        monkeypatch, uploaded_packages, "keep", lambda: fail_next_commit(installation, monkeypatch)
    )
    participant.refused(503, "POST", "joined/package", TEST_PACKAGE)
    assert participant.items("experiments/1/jobs")[0]["state"] == "cancelled"
    pull(installation)
    assert participant.get("experiments/1/plan")["fingerprint"] == SITE_PACKAGE["fingerprint"]


def test_a_later_package_does_not_replace_one_that_is_needed(installation, participant):
    for package in (TEST_PACKAGE, without_clips(TEST_PACKAGE)):
        assert participant.post("joined/package", package)["id"] == 1
    (installation.uploads_of(1) / f"{'0' * 64}.partial").write_bytes(b"half a download")
    pull(installation)
    archive = zipfile.ZipFile(io.BytesIO(TEST_PACKAGE))
    clips = [archive.read(name) for name in archive.namelist() if name.startswith("clips/")]
    assert uploaded(installation) == sorted(clips)


def test_packages_that_gave_nothing_do_not_pile_up(installation, participant):
    bare = without_clips(TEST_PACKAGE)
    for _ in range(3):
        participant.post("joined/package", bare)
    with pytest.raises(InputError, match="no copy is here"):
        pull(installation)
    assert uploaded(installation) == [bare]


def test_an_experiment_that_is_deleted_during_a_join_leaves_no_package(
    installation, participant, monkeypatch
):
    keep = uploaded_packages.keep

    def delete_then_keep(*arguments):
        participant.call("DELETE", "experiments/1")
        keep(*arguments)

    monkeypatch.setattr(uploaded_packages, "keep", delete_then_keep)
    participant.refused(404, "POST", "joined/package", TEST_PACKAGE)
    assert uploaded(installation) == []


def test_joining_again_begins_anew_if_the_experiment_was_deleted_meanwhile(
    participant, monkeypatch
):
    participant.post("joined/package", TEST_PACKAGE)
    meanwhile(monkeypatch, lambda: participant.call("DELETE", "experiments/1"))
    assert participant.post("joined/package", TEST_PACKAGE)["id"] == 2
