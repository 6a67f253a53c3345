"""A test that has begun takes further clips, and the clips in its plan stay as they are."""

import pytest

from app.db.models import Experiment
from app.lab.clips import clip_edit
from tests.support.clip_tests import make_clips
from tests.support.databases import on_both_databases
from tests.support.local_lab import after_first_call

PLANNED = "x264/Park_QP37.y4m"


def revision(clips):
    with clips.lab.read() as db:
        return db.get(Experiment, clips.id).plan_revision


@on_both_databases
def test_a_third_system_joins_with_labels_that_line_up_and_the_plan_stays(clips):
    sessions, before, first_revision = clips.begin().sessions(), clips.all(), revision(clips)
    make_clips(clips.folder, "av1/Park_QP37.y4m", "av1/Lake_QP37.y4m", first_hue=100)
    clips.pick()
    assert clips.labels("av1/Park_QP37.y4m") == ("Park", "av1_QP37", "av1", "QP37")
    assert clips.named("av1/Lake_QP37.y4m")["frames"] == 12
    assert (clips.sessions(), clips.all()[:6]) == (sessions, before)
    assert revision(clips) > first_revision


def test_a_new_name_never_relabels_a_planned_clip(clips, another_clip):
    before = clips.begin().all()
    # Beside this name, the source's other clips would be rungs of a ladder.
    (clips.folder / "x264/Park_720p_QP37.y4m").write_bytes(another_clip)
    (clips.folder / "Park_QP37.y4m").write_bytes(another_clip)
    clips.pick()
    assert clips.all()[:6] == before


def test_a_clip_that_is_not_in_the_plan_can_be_relabelled_and_removed(clips, another_clip):
    sessions, before = clips.begin().sessions(), clips.all()
    clips.upload("Park_av1_QP37.y4m", another_clip)
    address = clips.address("Park_av1_QP37.y4m")
    assert clips.script.patch(address, {"source": "Lake"})["source"] == "Lake"
    clips.script.call("DELETE", address)
    assert (clips.sessions(), clips.all()) == (sessions, before)


@pytest.mark.parametrize(
    ("method", "body"),
    [
        ("PATCH", {"source": "Lake"}),
        ("PATCH", {"condition": "other"}),
        ("PATCH", {"start_s": 0.2}),
        ("PATCH", {"format": {"fps": 50}}),
        ("DELETE", None),
    ],
)
def test_a_planned_clip_is_frozen(clips, method, body):
    before = clips.begin().all()
    refusal = clips.script.refused(409, method, clips.address(PLANNED), body)
    assert f"the clips in the plan are frozen, and {PLANNED} is one" in refusal
    assert clips.all() == before


def test_a_list_adds_its_new_rows_and_names_those_that_would_change_a_planned_clip(clips):
    before = clips.begin().all()
    make_clips(clips.folder, "late.y4m", first_hue=100)
    remarks = clips.read_list(
        "Park,reference,Park.y4m", f"Park,other,{PLANNED}", "Park,late,late.y4m"
    )
    assert [remark[:53] for remark in remarks] == [
        "Row 3 was left out. A site has been invited, so the c"
    ]
    assert clips.all()[:6] == before
    assert clips.labels("late.y4m")[:2] == ("Park", "late")


def test_a_test_that_begins_during_an_edit_keeps_its_planned_clips(clips, monkeypatch):
    before, address = clips.make_plan().all(), clips.address(PLANNED)

    def invite():
        clips.script.invite(clips.experiment, "Oslo")

    after_first_call(monkeypatch, clip_edit, "proposals_after_edit", invite)
    assert "frozen" in clips.script.refused(409, "PATCH", address, {"source": "Lake"})
    assert clips.all() == before


def test_an_experiment_that_only_takes_votes_takes_no_clips(script):
    experiment = script.new(scale=[0, 100])
    refusal = script.refused(409, "POST", f"{experiment}/clips/upload", b"x", name="Park.mp4")
    assert refusal.startswith("This experiment only takes votes")


def test_an_earlier_clip_that_is_given_a_planned_clips_labels_does_not_take_its_place(
    clips, another_clip
):
    first = "Lake.y4m"
    clips.script.patch(clips.address(first), {"source": "Aside", "condition": "spare"})
    clips.upload("late.y4m", another_clip)
    clips.script.patch(clips.address("late.y4m"), {"source": "Lake", "condition": "reference"})
    sessions = clips.begin().sessions()
    for labels, planned in (
        ({"source": "Lake", "condition": "reference"}, "late.y4m"),
        ({"source": "Park", "condition": "x264_QP37"}, PLANNED),
    ):
        assert clips.named(first)["id"] < clips.named(planned)["id"]
        clips.script.patch(clips.address(first), labels)
        clips.check()
        assert {clip["name"]: clip["problem"] for clip in clips.all() if clip["problem"]} == {
            first: f"It has the same source and condition as {planned}."
        }
        plan = clips.script.get(f"{clips.experiment}/plan")
        assert (plan["sessions"], plan["lacking_clips"]) == (sessions, [])
    clips.script.patch(clips.address(PLANNED), {"bitrate_kbps": 750})
    assert [clip["name"] for clip in clips.all() if clip["bitrate_kbps"] == 750] == [PLANNED]


def test_a_list_of_bitrates_needs_no_other_label(clips):
    labels = clips.begin().labels(PLANNED)
    columns = "source,condition,file,bitrate_kbps"
    assert clips.read_list(f"Park,x264_QP37,{PLANNED},750", columns=columns) == [
        f"{PLANNED}: the bitrate was corrected from none stated to 750 kbit/s."
    ]
    assert (clips.labels(PLANNED), clips.named(PLANNED)["bitrate_kbps"]) == (labels, 750)
