"""An edit discards a plan only if the plan rests on what it changes."""

import os

import pytest

from tests.support.databases import on_both_databases
from tests.support.video import make_clip

PLANNED = "x264/Park_QP37.y4m"


def content_of(clips, name, **options):
    return make_clip(clips.lab.data.parent / name, **options).read_bytes()


@on_both_databases
def test_stray_files_and_their_removal_keep_the_plan(clips, another_clip):
    sessions, before = clips.make_plan().sessions(), clips.all()
    strays = {
        "notes.txt": b"not a video",
        "Park_av1_QP37.mp4": b"not a video",
        "Park_av1_720p_QP42.y4m": another_clip[:-5],
        "Park_av1_QP22.y4m": content_of(clips, "short.y4m", frames=5),
        "holiday.y4m": another_clip,
        "Park_x264_QP37.y4m": another_clip,
    }
    for name, content in strays.items():
        clips.upload(name, content)
        planned = [
            clip | {"guess": earlier["guess"]}
            for clip, earlier in zip(clips.all(), before, strict=False)
        ]
        assert (clips.sessions(), planned) == (sessions, before), name
    # The last stray has the labels of a planned clip, and both say so.
    assert "same" in clips.named(PLANNED)["guess"] and clips.named(name)["guess"]
    for name in strays:
        clips.script.call("DELETE", clips.address(name))
    assert (clips.sessions(), clips.all()) == (sessions, before)


def test_edits_that_change_nothing_keep_the_plan(clips):
    sessions = clips.make_plan().sessions()
    assert len(clips.read_list("P,x,absent.mp4")) == 1
    columns = "source,condition,file,system,rate_point"
    assert clips.read_list(f"Park,x264_QP37,{PLANNED},x264,QP37", columns=columns) == []
    clips.script.patch(clips.address(PLANNED), {"source": "Park", "format": None})
    os.utime(clips.folder / PLANNED, (1, 1))
    clips.pick()
    assert clips.sessions() == sessions
    assert "Plan discarded" not in {
        entry["action"] for entry in clips.script.items(f"{clips.experiment}/log")
    }


def test_a_usable_clip_discards_the_plan_before_the_upload_is_answered(clips, another_clip):
    clips.make_plan().script.post(
        f"{clips.experiment}/clips/upload", another_clip, name="Park_av1_QP37.y4m"
    )
    assert clips.sessions() is None


def test_a_reference_that_makes_a_raw_stimulus_usable_discards_the_plan(clips):
    raw = content_of(clips, "raw.yuv")
    clips.make_plan().upload("Hill_qp37.yuv", raw)
    assert clips.sessions()
    clips.upload("Hill_96x64_25.yuv", raw)
    assert clips.sessions() is None


def test_a_stray_file_that_is_given_usable_labels_discards_the_plan(clips, another_clip):
    clips.make_plan().upload("holiday.y4m", another_clip)
    clips.script.patch(clips.address("holiday.y4m"), {"source": "Park", "condition": "av1_QP37"})
    assert clips.sessions() is None


@pytest.mark.parametrize(
    ("method", "body"),
    [("PATCH", {"system": "avc"}), ("PATCH", {"format": {"fps": 50}}), ("DELETE", None)],
)
def test_a_change_to_a_planned_clip_discards_the_plan(clips, method, body):
    clips.make_plan().script.call(method, clips.address(PLANNED), body)
    assert clips.sessions() is None
