"""ACR of clips that have no reference, or another length than their reference."""

import pytest
from sqlalchemy import delete

from app.db.models import Job
from app.lab.experiments import experiments
from app.lab.measures import measure_job, measurements
from app.lab.planning import plans
from tests.lab.sites.labs import Coordinator, Participant, fingerprints_in
from tests.support.api import Room, Script
from tests.support.clients import ok
from tests.support.clip_tests import Clips
from tests.support.experiment import Experiment
from tests.support.extended import invitation_in
from tests.support.local_lab import InProcessScript, open_lab
from tests.support.numbered import steady, write_numbered
from tests.support.video import ffmpeg


@pytest.fixture
def home(tmp_path):
    with open_lab(tmp_path / "home") as lab:
        yield lab


def acr(lab, folder):
    return Clips(lab, InProcessScript(lab), folder, "acr")


def parts_of(lab):
    with lab.read() as db:
        playouts = plans.playouts(lab, db, experiments.get(db, 1))
    return {block: playout.clips for block, playout in playouts.items()}


def measured(lab):
    # There is no worker here, and measuring would wait for the queued jobs.
    with lab.write() as db:
        db.execute(delete(Job))
    measure_job.measure_experiment(lab, 1, lambda *_: None)
    with lab.read() as db:
        clips = measurements.of_experiment(lab, db, experiments.get(db, 1))
    return {clip.title: {*clip.results} for clip in clips}


def test_a_clip_with_a_stall_plays_for_its_own_length(home, tmp_path):
    for source in ("Park", "Lake"):
        steady(tmp_path / "in" / f"{source}.mp4", 10, 25)
        steady(tmp_path / "in" / f"{source}_hevc_r1.mp4", 10, 25, numbers=range(1, 11))
        write_numbered(
            tmp_path / "in" / f"{source}_hevc_r2.mp4", [*range(5), *range(25, 30)], "1/25"
        )
    clips = acr(home, tmp_path / "in").make_plan()
    for session in clips.sessions():
        lengths = [{"hevc_r1": 0.4, "hevc_r2": 1.2}[c["conditions"][0]] for c in session["cells"]]
        # Each cell has 2 s of grey and 5 s to vote.
        assert session["duration_s"] == pytest.approx(sum(lengths) + 7 * len(lengths))
    deviations = clips.script.get(f"{clips.experiment}/plan")["deviations"]
    assert deviations[1].startswith("Each of 2 stimuli of “Lake” and “Park” plays for 1.2 s")
    found = measured(home)
    assert "psnr" in found["Park hevc_r1"]
    assert not {"psnr", "alignment", "siti"} & found["Park hevc_r2"]

    plan = clips.script.put(f"{clips.experiment}/plan", {"clip_s": 1, "accept_nearest_order": True})
    assert any(
        "so the end is not shown: " in text and "(1.2 s)" in text for text in plan["warnings"]
    )
    as_dcr = clips.script.post(f"{clips.experiment}/repeat", {"method": "dcr"})["id"]
    problems = {clip["problem"] for clip in clips.script.items(f"experiments/{as_dcr}/clips")}
    assert problems == {
        None,
        "It does not match its source. It has 10 frames in 1.2 s; the source has 10 at 25 fps.",
    }


def test_a_lone_clip_is_rated_until_its_coded_versions_come(home, tmp_path):
    steady(tmp_path / "in" / "Park.mp4", 4, 25)
    clips = acr(home, tmp_path / "in")
    assert clips.labels("Park.mp4")[:2] == ("Park", "as recorded")
    clips.upload("Park_hevc_r1.mp4", steady(tmp_path / "b.mp4", 4, 25, size=(32, 24)).read_bytes())
    clips.upload("Lake.mp4", steady(tmp_path / "c.mp4", 5, 25).read_bytes())
    assert [clips.labels(name)[1] for name in ("Park.mp4", "Lake.mp4")] == ["reference"] * 2


def test_a_damaged_reference_is_not_passed_over(home, tmp_path):
    steady(tmp_path / "in" / "Park_hevc_r1.mp4", 4, 25)
    (tmp_path / "in" / "Park.mp4").write_bytes(b"no video")
    assert "has no usable clip" in acr(home, tmp_path / "in").named("Park_hevc_r1.mp4")["problem"]


def test_a_site_shows_the_same_frames_through_an_extension(home, tmp_path):
    for source in ("Park", "Lake"):
        steady(tmp_path / "in" / f"{source}_hevc_r2.mp4", 6, 30)
        steady(tmp_path / "in" / f"{source}_hevc_r1.mp4", 3, 24, size=(32, 24))
    write_numbered(tmp_path / "in" / "Park_hevc_r3.mp4", [0, 1, 2, 5], "1/25", size=(48, 64))
    coordinator = Coordinator(home, tmp_path / "in", "acr")
    first = coordinator.package()
    late = steady(tmp_path / "Park_vvc_r1.mp4", 5, 50, size=(128, 96))
    coordinator.upload(late.name, late.read_bytes())
    options = {"accept_nearest_order": True, "bridge_cells": 0}
    coordinator.script.post(f"{coordinator.experiment}/plan/extensions", options)
    second = coordinator.package()

    parts = parts_of(home)
    assert {
        condition: (part.video.size, part.video.rate, part.frames)
        for block in parts.values()
        for (source, condition), part in block.items()
        if source == "Park"
    } == {
        "hevc_r1": ("64×48", 24, 3),
        "hevc_r2": ("64×48", 30, 6),
        "hevc_r3": ("48×64", 25, 6),
        "vvc_r1": ("64×48", 50, 5),
    }
    assert [title for title, names in measured(home).items() if "siti" in names] == [
        "Lake hevc_r2",
        "Park vvc_r1",
    ]
    with open_lab(tmp_path / "site") as lab:
        site = Participant(lab).join(first)
        site.take(second)
        assert site.fingerprints() == fingerprints_in(invitation_in(second))
        for block, clips in parts_of(lab).items():
            assert {part.key for part in clips.values()} == {p.key for p in parts[block].values()}


def test_the_choice_on_interlace_is_asked_for_and_travels_to_a_site(home, tmp_path):
    fields = steady(tmp_path / "fields.mp4", 8, 50)
    steady(tmp_path / "in" / "Park_hevc_r1.mp4", 4, 25)
    ffmpeg("-i", fields, "-vf", "interlace", tmp_path / "in" / "Park.y4m")
    clips = acr(home, tmp_path / "in")
    assert "It is interlaced. Choose" in clips.named("Park.y4m")["problem"]
    refusal = clips.script.refused(
        422, "PATCH", clips.address("Park.y4m"), {"format": {"interlace": "yes"}}
    )
    assert "deinterlace, tff, bff, weave" in refusal
    clips.script.patch(clips.address("Park.y4m"), {"format": {"interlace": "deinterlace"}})
    clips.check()
    package = clips.begin().script.post(f"{clips.experiment}/sites/Oslo/test-package")
    with open_lab(tmp_path / "site") as lab:
        Participant(lab).join(package)
        shown = [(part.frames, part.recipe.step_keys) for part in parts_of(lab)[1].values()]
    assert shown == [(8, ("bwdif tff",))] * 2


def test_the_pages_and_exports_of_clips_without_references(server, operator, folder, tmp_path):
    for number in range(3):
        write_numbered(folder / f"IMG_001{number}.MOV", [0, 1, 2, 5 + number], "1/25")
    ffmpeg("-i", steady(tmp_path / "f.mp4", 8, 50), "-vf", "interlace", folder / "Tape.y4m")
    script = Script.of(server)
    experiment = Experiment(server, operator, base=f"/{script.new(method='acr')}")
    script.pick(experiment.experiment, folder)
    assert "It is interlaced. Choose" in experiment.text("clips")
    tape = experiment.labels()[f"{folder.name}/Tape.y4m"]["id"]
    ok(experiment.post("clips/labels", clip=tape, interlace="weave"))
    assert "both fields are shown together" in experiment.checked().text("clips")

    script.plan(experiment.experiment)
    ok(experiment.post("measures"))
    assert script.settled(experiment.experiment)["measure"] == ("done", "")
    assert "Blurring" in experiment.text(f"measures/clips/{tape}")
    Room(script, experiment.experiment).sit(lambda viewer, source, _: viewer + (source == "Tape"))
    assert "Each of 4 stimuli of “IMG_0010”" in experiment.text("conformance")
    assert "frame 3 is shown 3 times" in experiment.text("results/report.html")
    coded = str(experiment.workbook(anonymise="true"))
    assert "frame 3 is shown 3 times" in coded
    assert "Each of 4 stimuli of “IMG_0010”" in coded
