"""Measures as background jobs, before any vote."""

import io
import shutil

import numpy as np
import psutil
import pytest
from PIL import Image
from sqlalchemy import select

from app.db.models import Job
from app.lab.measures import measure_job
from tests.support.api import Room, Script
from tests.support.clients import ok
from tests.support.databases import on_both_databases
from tests.support.experiment import Experiment
from tests.support.in_process import apply_rule
from tests.support.server import Server, wait_for
from tests.support.video import FFMPEG, decode, ffmpeg, make_clip


def luma_psnr(reference, stimulus, samples=96 * 64):
    frames = zip(decode(reference), decode(stimulus), strict=True)
    errors = [np.mean((a[:samples].astype(float) - b[:samples]) ** 2) for a, b in frames]
    return 10 * np.log10(255**2 / np.array(errors))


def job_of(script, experiment):
    return next((job for job in script.items(f"{experiment}/jobs") if job["kind"] == "measure"), {})


def test_clips_are_measured_unasked_and_rank_the_plan(script, operator, ladder):
    experiment = script.planned(ladder)
    state = script.get(f"{experiment}/measures")
    assert (state["complete"], state["warnings"]) == (True, [])
    assert state["coverage_hint"]
    assert script.get(f"{experiment}/plan")["ranked_by"] == "SSIM"
    clips = {(c["source"], c["condition"]): c for c in script.items(f"{experiment}/measures/clips")}
    assert "vmaf" not in clips["Harbour", "vvenc_r1"]["measures"]
    assert clips["Harbour", "reference"]["measures"]["si_classic"] > 0
    for (source, condition), clip in clips.items():
        if condition != "reference":
            expected = luma_psnr(ladder / f"{source}.y4m", ladder / f"{source}_{condition}.mp4")
            found = script.get(f"{experiment}/measures/clips/{clip['clip']}")
            assert found["per_frame"]["psnr_y"] == pytest.approx(expected, abs=1e-3)
            assert clip["measures"]["psnr_y"] == pytest.approx(expected.mean(), abs=1e-3)

    pages = Experiment(script.server, operator, base=f"/{experiment}")
    assert "No stimulus was found to be out of step" in pages.text("measures")
    assert f"Frame {expected.argmin() + 1} the lowest" in pages.text(
        f"measures/clips/{clip['clip']}"
    )
    assert "Harbour" in ok(pages.get("measures/si-ti.svg")).text
    picture = script.get(f"{experiment}/measures/error.png", clip=clip["clip"], frame=12)
    assert Image.open(io.BytesIO(picture)).size == (96, 64)
    for status, file, query in (
        (422, "error.png", {"frame": 13}),
        (404, "frames.svg", {"figure": "vmaf"}),
        (404, "si-ti.exe", {}),
    ):
        script.refused(status, "GET", f"{experiment}/measures/{file}", clip=clip["clip"], **query)

    # The same frames need no job, in whatever experiment.
    copy = f"experiments/{script.post(f'{experiment}/repeat', {'method': 'acr'})['id']}"
    assert "measure" not in script.settled(copy)
    assert script.get(f"{copy}/measures")["complete"]


def test_wrong_files_are_named_on_every_page_before_the_run(script, operator, folder):
    source = make_clip(folder / "Park.y4m", frames=40, size="192x128")
    ffmpeg("-i", source, "-crf", 25, folder / "Park_good.mp4")
    shutil.copy(folder / "Park_good.mp4", folder / "Park_twin.mp4")
    ffmpeg("-i", folder / "Park_good.mp4", "-c", "copy", folder / "Park_wrapped.mkv")
    ffmpeg(
        "-i",
        source,
        "-vf",
        "tpad=start=1:start_mode=clone",
        "-frames:v",
        40,
        folder / "Park_late.mp4",
    )
    experiment = script.planned(folder, accept_nearest_order=True)
    warnings = [
        (w["condition"], w["text"]) for w in script.get(f"{experiment}/measures")["warnings"]
    ]
    assert [condition for condition, _ in warnings] == ["late", "good", "good"]
    for (_, text), words in zip(
        warnings, ("late", "same file as Park twin", "Park wrapped"), strict=True
    ):
        assert words in text
    pages = Experiment(script.server, operator, base=f"/{experiment}")
    for step in ("clips", "measures", "plan", "run"):
        assert f"Park late : {warnings[0][1]}" in pages.text(step), step


def waiting_jobs_and_the_one_to_wake(lab):
    with lab.read() as db:
        waiting = db.scalars(select(Job.kind).filter_by(state="waiting")).all()
        return waiting, measure_job.next_in_turn(db)


@on_both_databases
def test_measuring_stops_for_a_run_and_goes_on_after_it(own_server, ladder, folder):
    script = Script.of(own_server)
    live = script.planned(ladder)
    assert not job_of(script, live)
    room = Room(script, live, viewers=0)
    source = make_clip(folder / "Long.y4m", frames=60, size="640x360")
    ffmpeg("-i", source, "-preset", "ultrafast", folder / "Long_x264_r1.mp4")
    other = script.new()
    script.post(f"{other}/clips/picked", {"paths": [str(folder)]})
    script.settled(other)

    def children_at_lowest_priority():
        children = psutil.Process(own_server.process.pid).children(recursive=True)
        return [child for child in children if child.nice() == 19]

    # The child that made the plan stays, idle. Measuring starts one of its own.
    idle = children_at_lowest_priority()

    def at_work():
        room.display.state  # noqa: B018 - a display that asks is present
        return [child for child in children_at_lowest_priority() if child not in idle]

    script.put(f"{other}/measures", {"measures": ["vmaf", "cw_ssim"]})
    wait_for(at_work, what="the measuring to begin")
    room.start()
    wait_for(lambda: not at_work() and job_of(script, other)["state"] == "waiting")
    assert apply_rule(waiting_jobs_and_the_one_to_wake, room) == (["measure"], None)
    assert (at_work(), job_of(script, other)["message"]) == (
        [],
        "Waiting while a display is in use.",
    )
    room.control("close")
    assert script.settled(other)["measure"][0] == "done"
    assert 0 < script.items(f"{other}/measures/clips")[1]["measures"]["vmaf"] <= 100

    # A plan that was made before the measures is kept, and the operator may rank it again.
    script.put(f"{live}/measures", {"measures": []})
    script.settled(live)
    assert script.get(f"{live}/plan")["ranked_by"] == "bitrate"
    assert "nonesuch" in script.refused(422, "PUT", f"{live}/measures", {"measures": ["nonesuch"]})


def test_a_clip_that_cannot_be_read_is_named_and_the_others_are_measured(script, ladder, folder):
    shutil.copytree(ladder, folder, dirs_exist_ok=True)
    experiment = script.planned(folder)
    (folder / "Harbour_anchor_r1.mp4").unlink()
    script.put(f"{experiment}/measures", {"measures": ["vqm"]})
    state, message = script.settled(experiment)["measure"]
    assert (state, message.partition(":")[0].endswith("Harbour_anchor_r1.mp4")) == ("failed", True)
    assert sum("vqm" in c["measures"] for c in script.items(f"{experiment}/measures/clips")) == 7


def test_without_libvmaf_the_other_measures_are_taken(tmp_path, clip_root, ladder):
    program = tmp_path / "ffmpeg"
    program.write_text(
        "#!/bin/sh\n"
        'case "$*" in *-filters*) exit 0;; *libvmaf=*) exit 8;; esac\n'
        f'exec "{FFMPEG}" "$@"\n'
    )
    program.chmod(0o755)
    with Server(tmp_path, "--clips", clip_root, EVP_FFMPEG=str(program), EVP_MEASURE="1") as server:
        script = Script.of(server)
        experiment = script.planned(ladder)
        assert "libvmaf" in script.settled(experiment)["measure"][1]
        assert script.get(f"{experiment}/plan")["ranked_by"] == "PSNR"
