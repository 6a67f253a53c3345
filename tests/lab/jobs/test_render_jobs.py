import pytest

from tests.support.clients import ok, sign_in
from tests.support.databases import on_both_databases
from tests.support.experiment import Experiment
from tests.support.server import Server, wait_for
from tests.support.video import gated_ffmpeg

pytestmark = on_both_databases


def rendered_files(server):
    return {
        path.name: path.stat().st_mtime_ns for path in (server.data / "media" / "parts").iterdir()
    }


@pytest.fixture
def held(tmp_path, clip_root, ladder, database):
    """An experiment whose rendering waits at its fourth part for as long as a file exists."""
    program, gate = gated_ffmpeg(tmp_path, tmp_path / "own" / "data" / "media" / "parts")
    with Server(
        tmp_path / "own", "--clips", clip_root, database=database, EVP_FFMPEG=str(program)
    ) as server:
        experiment = Experiment(server, sign_in(server))
        script, address = experiment.script, experiment.experiment
        script.pick(address, ladder)
        script.put(f"{address}/plan", {})
        wait_for(lambda: "Rendering 4 of" in script.jobs(address)["render"][1])
        yield experiment, gate
        gate.unlink(missing_ok=True)


def test_rendering_is_cancelled_and_tried_again(held):
    experiment, gate = held
    assert "Rendering 4 of" in experiment.text("plan")
    ok(experiment.post("jobs/render/cancel"))
    assert "Cancelled" in experiment.text("plan")
    kept = rendered_files(experiment.server)
    ok(experiment.post("jobs/render/start"))
    gate.unlink()
    assert kept.items() <= rendered_files(experiment.rendered().server).items()


def test_rendering_goes_on_after_the_server_is_killed(held):
    experiment, gate = held
    kept = rendered_files(experiment.server)
    experiment.server.kill()
    gate.unlink()
    experiment.server.start()
    assert kept.items() < rendered_files(experiment.rendered().server).items()


def test_a_failure_is_named_and_can_be_tried_again(held):
    experiment, gate = held
    broken = gate.rename(gate.with_name("broken"))
    experiment.script.settled(experiment.experiment, "render")
    assert "Rendering failed" in experiment.text("plan")
    assert "FFmpeg failed: No such encoder" in experiment.text("plan")
    broken.unlink()
    ok(experiment.post("jobs/render/start"))
    experiment.rendered()


def test_a_new_plan_encodes_no_clip_again(prepared, server):
    before, first_plan = rendered_files(server), prepared.text("plan")
    ok(prepared.post("plan", seed=99))
    assert prepared.rendered().text("plan").replace("Seed 99", "Seed 1") != first_plan
    assert rendered_files(server) == before
