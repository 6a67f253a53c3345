"""A different file under a known name."""

import hashlib

import pytest

from app.db.models import Clip
from app.lab.clips.titles import titles_of
from tests.support.clip_tests import make_clips

NAME = "Park_av1_QP37.y4m"


def sha256(content):
    return hashlib.sha256(content).hexdigest()


@pytest.fixture
def wrong(clips):
    """The content of an upload that is sound, and the wrong clip."""
    content = (clips.folder / "Lake.y4m").read_bytes()
    clips.upload(NAME, content)
    return content


def test_replacing_keeps_the_clip_and_its_labels_and_frees_the_wrong_file(
    clips, wrong, another_clip
):
    before = clips.script.patch(clips.address(NAME), {"condition": "mine", "expected": 4})
    assert clips.upload(NAME, another_clip, replace="true")["id"] == before["id"]
    after = clips.named(NAME)
    assert (after["condition"], after["expected"], after["problem"]) == ("mine", 4, None)
    assert after["sha256"] == sha256(another_clip)
    assert [path.read_bytes() for path in clips.lab.data.glob("uploads/*/*")] == [another_clip]


def test_without_replace_a_script_gets_a_second_clip_that_is_told_apart(clips, wrong, another_clip):
    clips.upload(NAME, another_clip)
    first, second = clips.all()[6:]
    assert (first["sha256"], second["sha256"]) == (sha256(wrong), sha256(another_clip))
    assert second["problem"] == (
        f"It has the same source and condition as {NAME} (added first, {len(wrong):,} bytes)."
    )
    path = f"{clips.experiment}/clips/upload"
    assert "not clear which" in clips.script.refused(
        409, "POST", path, b"x", name=NAME, replace="true"
    )


def test_names_that_look_alike_get_different_titles():
    names = ("a  b.mp4", "a b.mp4", "caf\u00e9.mp4", "cafe\u0301.mp4", "c.mp4")
    titles = [*titles_of([Clip(name=name) for name in names]).values()]
    assert [title.partition(".mp4")[2] for title in titles] == [
        *[" (added first)", " (added second)"] * 2,
        "",
    ]


def test_replacing_with_the_same_content_changes_nothing(clips, wrong):
    sessions, before = clips.make_plan().sessions(), clips.all()
    answer = clips.upload(NAME, wrong, replace="true")
    assert answer["remarks"] == [f"The same file is already here as {NAME}."]
    assert (clips.sessions(), clips.all()) == (sessions, before)
    assert len([*clips.lab.data.glob("uploads/*/*")]) == 1


def test_replacing_a_planned_clip_discards_the_plan(clips, wrong, another_clip):
    clips.make_plan().upload(NAME, another_clip, replace="true")
    assert clips.sessions() is None
    log = {row["action"]: row["detail"] for row in clips.script.items(f"{clips.experiment}/log")}
    assert log["Plan discarded"] == "Clips were replaced."


def test_in_a_begun_test_only_a_clip_that_the_plan_lacks_is_replaced(clips, another_clip):
    sessions, path = clips.begin().sessions(), f"{clips.experiment}/clips/upload"
    refusal = clips.script.refused(409, "POST", path, another_clip, name="Park.y4m", replace="true")
    assert "frozen, and Park.y4m is one" in refusal
    clips.upload(NAME, (clips.folder / "Lake.y4m").read_bytes())
    clips.upload(NAME, another_clip, replace="true")
    assert (clips.named(NAME)["sha256"], clips.sessions()) == (sha256(another_clip), sessions)


@pytest.mark.parametrize("way", ["picked", "list", "picked-list"])
def test_a_file_in_a_folder_replaces_the_upload_of_its_name(clips, wrong, another_clip, way):
    (clips.folder / "fixed").mkdir()
    (clips.folder / "fixed" / NAME).write_bytes(another_clip)
    (listing := clips.folder / "fixed/clips.csv").write_text(
        f"source,condition,file\nPark,new,{NAME}"
    )
    if way == "picked":
        clips.pick("fixed", replace=True)
    elif way == "picked-list":
        clips.script.post(
            f"{clips.experiment}/clips/picked-list", {"path": str(listing), "replace": True}
        )
    else:
        assert clips.read_list(f"Park,new,fixed/{NAME}", replace="true") == []
    clips.check()
    assert len(clips.all()) == 7
    assert clips.named(NAME)["sha256"] == sha256(another_clip)
    assert clips.named(NAME)["condition"] == ("av1_QP37" if way == "picked" else "new")


def test_the_same_name_in_another_folder_is_another_systems_clip(clips):
    make_clips(clips.folder, "av1/Park_QP37.y4m", first_hue=100)
    before = clips.all()
    clips.pick("av1", replace=True)
    assert (len(clips.all()), clips.all()[:6]) == (7, before)
