"""Files that change, vanish or come back."""

import os
import shutil

import pytest

from app.lab.clips import changed_files
from app.lab.planning import rendering

NAME = "x264/Park_QP37.y4m"


def states(clips):
    return {clip["name"]: clip["file_state"] for clip in clips.all() if clip["file_state"]}


def in_the_plan(clips):
    files = clips.script.get(f"{clips.experiment}/plan")["changed_files"]
    return [(file["name"], file["state"], file["rendered"]) for file in files]


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[-1] ^= 1
    path.write_bytes(content)


def test_a_change_or_a_loss_is_noticed_and_a_touch_or_a_copy_is_no_fault(clips):
    flip_a_bit(clips.folder / NAME)
    (clips.folder / "Lake.y4m").unlink()
    (clips.folder / "x264/Lake_QP37.y4m").write_bytes(b"shorter")
    os.utime(clips.folder / "Park.y4m", (1, 1))
    shutil.copy(copied := clips.folder / "x265/Park_QP37.y4m", clips.folder / "copy")
    (clips.folder / "copy").replace(copied)
    assert states(clips) == {
        NAME: "changed",
        "Lake.y4m": "missing",
        "x264/Lake_QP37.y4m": "changed",
    }
    flip_a_bit(clips.folder / NAME)
    assert NAME not in states(clips)


def test_large_files_are_compared_in_the_background(clips, monkeypatch):
    monkeypatch.setattr(changed_files, "_BYTES_FOR_A_PAGE", 100)
    flip_a_bit(clips.folder / NAME)
    os.utime(clips.folder / "Park.y4m", (1, 1))
    assert states(clips) == {NAME: "unconfirmed", "Park.y4m": "unconfirmed"}
    clips.check()
    assert states(clips) == {NAME: "changed"}


def test_the_plan_says_whether_the_verified_frames_are_still_there(clips):
    original = (clips.folder / NAME).read_bytes()
    assert in_the_plan(clips.make_plan()) == []
    (clips.folder / NAME).unlink()
    assert in_the_plan(clips) == [(NAME, "missing", False)]
    (clips.folder / NAME).write_bytes(original)
    rendering.render_experiment(clips.lab, clips.id, lambda *_: None)
    flip_a_bit(clips.folder / NAME)
    assert in_the_plan(clips) == [(NAME, "changed", True)]


def test_checking_again_takes_the_new_file_until_the_test_has_begun(clips):
    before, request = clips.make_plan().named(NAME), f"{clips.experiment}/clips/check"
    flip_a_bit(clips.folder / NAME)
    clips.script.post(request, {"clips": [before["id"]]})
    clips.check()
    assert (states(clips), clips.sessions()) == ({}, None)
    assert clips.named(NAME)["sha256"] not in (None, before["sha256"])

    before = clips.begin().named(NAME)
    flip_a_bit(clips.folder / NAME)
    assert "frozen" in clips.script.refused(409, "POST", request, {"clips": [before["id"]]})
    clips.pick()
    assert clips.named(NAME) == before | {"file_state": "changed"}


@pytest.mark.parametrize("way", ["upload", "folder"])
def test_a_begun_test_takes_the_right_file_back_from_anywhere(clips, way):
    sessions, before = clips.begin().sessions(), clips.all()
    moved = (clips.folder / NAME).rename(clips.folder / "any name.y4m")
    if way == "upload":
        clips.upload("whatever.bin", moved.read_bytes())
        moved.unlink()
    else:
        clips.pick()
    assert (clips.sessions(), clips.all()) == (sessions, before)
    rendering.render_experiment(clips.lab, clips.id, lambda *_: None)
    assert clips.script.get(f"{clips.experiment}/plan")["rendered"]


def test_a_folder_that_was_moved_is_picked_again_and_the_plan_stays(clips):
    sessions, before = clips.make_plan().sessions(), clips.all()
    (clips.folder / "x264").rename(clips.folder / "anchors")
    clips.pick("anchors")
    assert (clips.sessions(), clips.all()) == (sessions, before)
