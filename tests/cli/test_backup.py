import threading
import zipfile

import pytest

from tests.support.clients import Display, Tablet, ok, sign_in, vote
from tests.support.databases import BACKENDS, new_database, on_both_databases
from tests.support.experiment import Experiment
from tests.support.server import Server, evp, wait_for

pytestmark = on_both_databases


@pytest.fixture
def live(own_server, ladder):
    """A run under way, on uploaded clips."""
    experiment = Experiment(own_server, sign_in(own_server))
    for path in ladder.iterdir():
        ok(experiment.upload(path))
    experiment.checked()
    ok(experiment.post("plan"))
    display, tablet = Display(experiment.rendered()), Tablet(experiment)
    run = experiment.start()
    display.play(5)
    tablet.send(vote(run, 5, 0, 7))
    return experiment, display, tablet


@pytest.fixture(params=BACKENDS)
def other_database(request):
    with new_database(request.param) as url:
        yield url


def test_a_backup_taken_during_voting_restores_to_a_lab_that_can_go_on(
    live, other_database, tmp_path
):
    experiment, _, tablet = live
    saved, stop = [], threading.Event()

    def keep_voting():
        while not stop.wait(0.005):
            saved.extend(tablet.send(vote(experiment.run, 1, 0, 5)))

    voter = threading.Thread(target=keep_voting)
    voter.start()
    wait_for(lambda: len(saved) > 10)
    before = len(saved)
    result = evp("backup", tmp_path / "lab.zip", *experiment.server.installation)
    stop.set()
    voter.join()
    assert result.returncode == 0, result.stderr
    assert set(saved) == {"saved"}
    target = ("--data", tmp_path / "new" / "data")
    result = evp("restore", tmp_path / "lab.zip", *target, EVP_DATABASE=other_database or "")
    assert result.returncode == 0, result.stderr

    with Server(tmp_path / "new", database=other_database) as server:
        restored = Experiment(server, sign_in(server), base=experiment.base)
        restored.run = experiment.run
        assert before < len(restored.table("votes.csv")) <= len(saved) + 1
        assert restored.table("scores.csv", screen="none") == experiment.table(
            "scores.csv", screen="none"
        )
        assert "The backup did not hold the rendered clips" in restored.text("plan")
        ok(restored.post("jobs/render/start"))
        display = Display(restored.rendered())
        ok(restored.control("resume"))
        assert "cell 6 of 8" in restored.text("run")
        ok(display.http.get(display.state["playing"]["url"]))


def test_restoring_under_a_running_server_saves_what_it_replaces_and_reuses_no_id(live, tmp_path):
    experiment, display, tablet = live
    data, archive = experiment.server.data, tmp_path / "lab.zip"
    where = experiment.server.installation
    assert evp("backup", archive, *where, "--with-rendered").returncode == 0
    assert any(name.startswith("media/parts/") for name in zipfile.ZipFile(archive).namelist())
    assert "never overwrites" in evp("backup", archive, *where).stderr
    first_run = experiment.run
    ok(experiment.control("close"))
    lost_run = experiment.start(0)
    tablet.send(vote(lost_run, 1, 0, 3))

    assert "add --replace" in evp("restore", archive, *where).stderr
    assert evp("restore", archive, *where, "--replace").returncode == 0
    assert [row["score"] for row in experiment.table("votes.csv")] == ["7"]
    display.restart()
    ok(experiment.post(f"run/{first_run}/close"))
    experiment.start(1)
    assert tablet.send(vote(lost_run, 1, 0, 3)) == ["refused"]

    (replaced,) = data.glob("before-restore-*.zip")
    assert evp("restore", replaced, *where, "--replace").returncode == 0
    assert [row["score"] for row in experiment.table("votes.csv")] == ["7", "3"]


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        (None, "not an EVP Lab backup"),
        ({"manifest.json": '{"format": 99, "version": "9.0"}'}, "newer EVP Lab, 9.0"),
        (
            {"manifest.json": '{"format": 1}', "evp.sqlite": "", "../outside": ""},
            "holds ../outside",
        ),
        (
            {"manifest.json": '{"format": 1}', "evp.sqlite": "rubbish" * 999},
            "cannot be opened as a database",
        ),
    ],
)
def test_a_bad_backup_is_named(tmp_path, members, cause):
    archive = tmp_path / "bad.zip"
    archive.write_text("not a zip")
    if members:
        with zipfile.ZipFile(archive, "w") as file:
            for name, text in members.items():
                file.writestr(name, text)
    result = evp("restore", archive, "--data", tmp_path / "data")
    assert (result.returncode, cause in result.stderr) == (2, True), result.stderr
    assert not (tmp_path / "outside").exists()


def test_a_mistyped_data_folder_is_not_backed_up_as_empty(tmp_path):
    result = evp("backup", tmp_path / "lab.zip", "--data", tmp_path / "typo")
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
