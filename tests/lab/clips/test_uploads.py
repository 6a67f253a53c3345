"""Uploads stay in step with the clips that name them, whatever fails or happens meanwhile."""

import os
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager

import pytest
from sqlalchemy import event, select

from app.db.engine import Db
from app.db.models import Clip
from app.errors import InputError, StateError, UnavailableError
from app.lab import backups
from app.lab.auth import api_tokens
from tests.support.databases import on_both_databases
from tests.support.local_lab import InProcessScript, after_first_call, open_lab
from tests.support.server import Server, clean_environment

pytestmark = on_both_databases


def upload(script, experiment, content, name="Park.mp4"):
    clip = script.post(f"{experiment}/clips/upload", content, name=name)
    return f"{experiment}/clips/{clip['id']}"


def on_disk(lab):
    return sorted(path.read_bytes() for path in lab.data.glob("uploads/*/*"))


def named_by_clips(lab):
    with lab.read() as db:
        return sorted((lab.data / path).read_bytes() for path in db.scalars(select(Clip.path)))


@contextmanager
def next_commit_failing():
    def fail(_):
        raise UnavailableError("The database has gone away.")

    event.listen(Db, "before_commit", fail, once=True)
    try:
        yield
    finally:
        event.remove(Db, "before_commit", fail)


def test_a_failed_commit_leaves_the_files_as_they_were(lab, script):
    experiment = script.new()
    clip = upload(script, experiment, b"first")
    for request, query in (
        (("POST", f"{experiment}/clips/upload", b"second"), {"name": "Lake.mp4"}),
        (("POST", f"{experiment}/repeat", {"method": "acr"}), {}),
        (("DELETE", clip), {}),
        (("DELETE", experiment), {}),
    ):
        with next_commit_failing():
            script.refused(503, *request, **query)
        assert on_disk(lab) == named_by_clips(lab) == [b"first"], request
    assert not [*lab.data.glob("media/partial/*")]


_KILLED_REQUEST = """
import os, sys
from pathlib import Path
from sqlalchemy import event
from app.db.engine import Db
from tests.support.local_lab import InProcessScript, open_lab

folder, database, change, method, path = sys.argv[1:]
with open_lab(Path(folder), database) as lab:
    script = InProcessScript(lab)
    if change == "added":
        event.listen(Db, "before_commit", lambda _: os._exit(9))
    else:
        # The first file that the request deletes is the upload, after the commit.
        sys.addaudithook(
            lambda name, arguments: name in ("os.remove", "shutil.rmtree")
            and "uploads" in str(arguments[0])
            and os._exit(9)
        )
    script.raw(method, path, b"second", name="Lake.mp4")
"""


@pytest.mark.parametrize(
    ("change", "method", "path", "remaining"),
    [
        ("added", "POST", "experiments/1/clips/upload", [b"first"]),
        ("removed", "DELETE", "experiments/1/clips/1", []),
        ("removed", "DELETE", "experiments/1", []),
    ],
)
def test_what_a_killed_server_left_is_swept_at_the_next_start(
    lab, script, tmp_path, database, change, method, path, remaining
):
    upload(script, script.new(), b"first")
    arguments = [tmp_path, database or "", change, method, path]
    killed = subprocess.run(
        [sys.executable, "-c", _KILLED_REQUEST, *arguments], env=clean_environment(), check=False
    )
    assert killed.returncode == 9
    assert named_by_clips(lab) == remaining
    assert len(on_disk(lab)) == len(remaining) + 1
    with Server(tmp_path, "--no-worker", database=database):
        assert on_disk(lab) == remaining


def test_a_server_on_another_database_sweeps_nothing(lab, script, tmp_path):
    upload(script, script.new(), b"first")
    with Server(tmp_path, "--no-worker", database=f"sqlite:///{tmp_path}/mistaken.sqlite"):
        assert on_disk(lab) == [b"first"]


def test_an_upload_under_way_outlasts_other_requests_and_a_jump_of_the_clock(
    lab, script, tmp_path, database, monkeypatch
):
    experiment = script.new()
    other_clip = upload(script, experiment, b"other")

    def sweep_in_every_way():
        for path in (*lab.data.glob("uploads/*/*"), *lab.data.glob("media/partial/*")):
            os.utime(path, (time.time() - 86400,) * 2)
        script.call("DELETE", other_clip)
        with open_lab(tmp_path, database):
            pass

    after_first_call(monkeypatch, os, "fsync", sweep_in_every_way)
    upload(script, experiment, b"slow", name="Lake.mp4")
    assert on_disk(lab) == named_by_clips(lab) == [b"slow"]


def test_a_token_that_is_revoked_during_an_upload_adds_no_clip(lab, script, monkeypatch):
    experiment = script.new()

    def revoke():
        with lab.write() as db:
            api_tokens.revoke(db, "tests")

    after_first_call(monkeypatch, os, "fsync", revoke)
    script.refused(401, "POST", f"{experiment}/clips/upload", b"late", name="Park.mp4")
    assert on_disk(lab) == named_by_clips(lab) == []


def test_a_repeat_shares_an_upload_until_its_last_clip_goes(lab, script):
    original = script.new()
    upload(script, original, b"park")
    upload(script, original, b"lake", name="Lake.mp4")
    copy = f"experiments/{script.post(f'{original}/repeat', {'method': 'acr'})['id']}"
    assert on_disk(lab) == [b"lake", b"park"]
    script.call("DELETE", original)
    park, lake = script.items(f"{copy}/clips")
    assert (park["name"], lake["name"]) == ("Park.mp4", "Lake.mp4")
    assert on_disk(lab) == named_by_clips(lab) == [b"lake", b"park"]
    script.call("DELETE", f"{copy}/clips/{park['id']}")
    assert on_disk(lab) == [b"lake"]
    script.call("DELETE", copy)
    assert [*lab.data.glob("uploads/*")] == []


def test_a_backup_holds_a_clip_that_is_removed_while_it_is_written(
    lab, script, tmp_path, monkeypatch
):
    clip = upload(script, script.new(), b"first")
    after_first_call(monkeypatch, zipfile.ZipFile, "write", lambda: script.call("DELETE", clip))
    backups.write_backup(lab, tmp_path / "lab.zip", with_rendered=False)
    assert on_disk(lab) == [*lab.data.glob("media/partial/*")] == []
    with open_lab(tmp_path / "restored") as restored:
        backups.restore_backup(restored, tmp_path / "lab.zip", replace=False)
        assert named_by_clips(restored) == [b"first"]


def test_a_backup_does_not_overwrite_a_file_that_appears_meanwhile(lab, tmp_path, monkeypatch):
    target = tmp_path / "lab.zip"
    after_first_call(monkeypatch, zipfile.ZipFile, "write", lambda: target.write_text("precious"))
    with pytest.raises(InputError, match="never overwrites"):
        backups.write_backup(lab, target, with_rendered=False)
    assert [path.read_text() for path in tmp_path.glob("lab.zip*")] == ["precious"]


def test_a_restore_does_not_replace_data_that_appears_meanwhile(lab, script, tmp_path, monkeypatch):
    with open_lab(tmp_path / "other") as other:
        other_script = InProcessScript(other)
        upload(other_script, other_script.new(), b"other")
        backups.write_backup(other, tmp_path / "lab.zip", with_rendered=False)
    after_first_call(monkeypatch, backups, "migrate", lambda: script.new(name="New"))
    with pytest.raises(StateError, match="nothing was restored"):
        backups.restore_backup(lab, tmp_path / "lab.zip", replace=False)
    assert [experiment["name"] for experiment in script.items("experiments")] == ["New"]
    assert on_disk(lab) == []
