"""A full disk is named, loses no vote, and can be backed up and pruned.

All but the last test fill a real file system.
"""

import zipfile

import pytest
from sqlalchemy import event

from tests.support.api import Room, Script
from tests.support.clients import NAME, PASSWORD, client_of, ok, sign_in, text_of, vote
from tests.support.databases import connected
from tests.support.local_lab import InProcessScript, open_lab
from tests.support.raw_clips import write_ladder
from tests.support.server import Server, evp, wait_for
from tests.support.small_disk import small_disk
from tests.support.video import gated_ffmpeg

FULL = "The disk is full"


@pytest.fixture
def disk(tmp_path):
    with small_disk(tmp_path / "disk") as disk:
        yield disk


def serve_on(disk, tmp_path, **environment):
    clips = write_ladder(tmp_path / "clips", ("Alps", "Brook"))
    data = disk.folder / "data"
    server = Server(tmp_path, "--clips", clips, program=disk.evp, data=data, **environment)
    token = evp("token", "create", "tests", "--data", data, program=disk.evp).stdout.strip()
    return server, Script(server, token), clips


def test_a_disk_that_fills_in_a_run(disk, tmp_path):
    server, script, clips = serve_on(disk, tmp_path)
    with server:
        operator, anyone = sign_in(server), client_of(server)
        room = Room(script, script.planned(clips), viewers=1)
        room.start()
        room.display.play(cells=5)
        (tablet,) = room.tablets
        assert ok(anyone.get("/healthz")).json() == {"status": "ok"}
        disk.fill()

        # The write-ahead log may have room for some more.
        votes = [vote(room.run, 5, 0, 1 + number % 9) for number in range(2000)]
        for saved, sent in enumerate(votes):  # noqa: B007 - the count is used below
            if not (answer := tablet.http.post(f"{tablet.seat}/votes", json=[sent])).is_success:
                break
        assert (answer.status_code, FULL in answer.text) == (503, True)
        health = anyone.get("/healthz")
        assert health.status_code == 503 and health.json()["detail"].startswith(FULL)
        assert str(disk.folder) not in health.text + answer.text
        for path in ("", "storage", f"{room.experiment}/run", f"{room.experiment}/plan"):
            assert f"The disk of {server.data} is full." in text_of(ok(operator.get(f"/{path}")))
        assert FULL in anyone.post("/sign-in", data={"name": NAME, "password": PASSWORD}).text
        assert FULL in script.refused(503, "POST", "experiments", {"name": "Next"})
        assert FULL in room.display.http.get(room.display.state["next"]["url"]).text

        backup = evp("backup", tmp_path / "lab.zip", *server.installation, program=disk.evp)
        assert backup.returncode == 0, backup.stderr
        assert not [*tmp_path.glob("*.partial")]

        disk.make_room()
        assert tablet.send(sent) == ["saved"]
        assert ok(anyone.get("/healthz")).json() == {"status": "ok"}
        assert "is full" not in ok(operator.get("/")).text
    assert evp("restore", tmp_path / "lab.zip", "--data", tmp_path / "new").returncode == 0
    with connected(f"sqlite:///{tmp_path}/new/evp.sqlite") as database:
        stored = database.exec_driver_sql("SELECT key FROM votes ORDER BY id").scalars().all()
    assert stored == [acknowledged["key"] for acknowledged in votes[:saved]]


def test_a_disk_that_fills_in_rendering_and_stays_full_after_the_server_stops(disk, tmp_path):
    program, gate = gated_ffmpeg(tmp_path, disk.folder / "data" / "media" / "parts")
    server, script, clips = serve_on(disk, tmp_path, EVP_FFMPEG=str(program))
    with server:
        trial = script.new()
        script.pick(trial, clips)
        script.put(f"{trial}/plan", {})
        wait_for(lambda: "Rendering 4 of" in script.jobs(trial)["render"][1])
        disk.fill()
        assert "GB free" in script.refused(409, "POST", f"{trial}/clips/upload", b"1", name="a.mp4")
        gate.unlink()
        wait_for(lambda: "will keep trying. The disk is full" in server.said)
        assert not script.get(f"{trial}/plan")["rendered"]
        disk.make_room()
        if script.settled(trial)["render"][0] == "failed":
            assert script.jobs(trial)["render"][1].startswith(FULL)
            script.post(f"{trial}/jobs/render/start")
        assert script.settled(trial)["render"] == ("done", "")
        script.call("DELETE", trial)
    disk.fill()
    target = tmp_path / "lab.zip"
    backup = evp("backup", target, "--with-rendered", *server.installation, program=disk.evp)
    assert backup.returncode == 0, backup.stderr
    names = zipfile.ZipFile(target).namelist()
    parts = [name for name in names if name.startswith("media/parts/")]
    assert len(parts) == sum(name.startswith("media/checksums/") for name in names) > 10
    pruned = evp("prune", *server.installation, program=disk.evp)
    assert pruned.stdout.startswith(f"Deleted {len(parts)} rendered parts"), pruned.stderr


def test_a_database_that_is_full_though_the_data_folder_has_room_is_named(tmp_path):
    """SQLite's max_page_count stands in for a quota, or for the disk of a database server."""
    with open_lab(tmp_path) as lab:
        script = InProcessScript(lab)

        def limit(connection, *_):
            connection.execute("PRAGMA max_page_count = 1")

        event.listen(lab.database.backend.reader, "checkout", limit)
        for _ in range(500):
            if not (answer := script.raw("POST", "experiments", {"name": "N" * 120})).is_success:
                break
        assert (answer.status_code, FULL in answer.text) == (503, True)
        assert FULL in script.http.get("/healthz").json()["detail"]
        assert lab.disk.problem().startswith("A disk was full within the last minute.")
