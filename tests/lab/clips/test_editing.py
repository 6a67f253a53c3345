"""Edits of clips and experiments: their values, and the work that they keep out of a write."""

import os
from fractions import Fraction

import pytest
from sqlalchemy import event, select, update

from app.db.base import now
from app.db.models import Clip, Site
from app.lab import progress
from app.lab.clips import clip_edit, inspection
from app.lab.core import child_process
from app.lab.experiments import wording
from app.lab.results import overrides
from tests.support.databases import on_both_databases
from tests.support.local_lab import WriteWatch, after_first_call
from tests.support.video import make_clip

pytestmark = on_both_databases


@pytest.fixture
def clip_folder(lab):
    return lab.clip_folders[0]


def with_clips(script, folder, *names):
    """The files are empty, as nothing checks them."""
    experiment = script.new()
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()
    script.post(f"{experiment}/clips/picked", {"paths": [str(folder)]})
    return experiment


def check(lab):
    inspection.check_clips(lab, 1, lambda *_: None)


def test_no_slow_step_runs_under_the_write_lock(lab, script, clip_folder, monkeypatch):
    watch = WriteWatch(lab, monkeypatch)
    slow_steps = {
        name: watch.calls_of(owner, name)
        for owner, name in (
            (os, "stat"),
            (os, "unlink"),
            (os, "rename"),
            (os, "fsync"),
            (clip_edit, "proposals_after_edit"),
            (inspection, "assess"),
            (child_process, "run"),
            (wording, "font_for"),
            (overrides, "try_choices"),
            (progress, "steps"),
        )
    }
    make_clip(clip_folder / "Park.y4m")
    experiment = with_clips(script, clip_folder)
    check(lab)
    script.post(f"{experiment}/clips/picked", {"paths": [str(clip_folder)]})
    clip = script.post(f"{experiment}/clips/upload", b"coded", name="Park_qp32.mp4")["id"]
    script.patch(f"{experiment}/clips/{clip}", {"expected": 2, "format": {"fps": 25}})
    script.post(f"{experiment}/clips/list", "source,condition,file\nP,reference,Park.y4m\n")
    script.put(f"{experiment}/wording", {"language": "pl"})
    script.patch(experiment, {"name": "Renamed"})
    copy = script.post(f"{experiment}/repeat", {"method": "acr"})["id"]
    script.call("DELETE", f"{experiment}/clips/{clip}")
    script.call("DELETE", f"experiments/{copy}")
    script.new(scale=[0, 100])
    assert {name: set(calls) for name, calls in slow_steps.items()} == {
        name: {False} for name in slow_steps
    }


def test_many_clips_are_written_with_as_few_statements_as_few(lab, script, clip_folder):
    def statements_for(count):
        statements = []

        def note(connection, cursor, statement, *_):
            statements.append(statement)

        names = [f"{count}/Park_qp{number}.mp4" for number in range(count)]
        rows = "".join(f"Lake,c{number},{name}\n" for number, name in enumerate(names))
        (clip_folder / str(count)).mkdir()
        for name in names:
            (clip_folder / name).touch()
        experiment = script.new()
        event.listen(lab.database.backend.writer, "before_cursor_execute", note)
        script.post(f"{experiment}/clips/picked", {"paths": [str(clip_folder / str(count))]})
        script.post(f"{experiment}/clips/list", f"source,condition,file\n{rows}")
        copy = script.post(f"{experiment}/repeat", {"method": "acr"})["id"]
        event.remove(lab.database.backend.writer, "before_cursor_execute", note)
        assert [clip["source"] for clip in script.items(f"experiments/{copy}/clips")] == [
            "Lake"
        ] * count
        return sum(statement.startswith(("INSERT", "UPDATE")) for statement in statements)

    assert statements_for(60) == statements_for(2) > 0


def test_clips_that_freeze_during_an_edit_stay_as_they_were(script, clip_folder, monkeypatch, lab):
    experiment, watch = with_clips(script, clip_folder, "Park.mp4"), WriteWatch(lab, monkeypatch)

    def invite():
        assert not watch.is_writing
        with lab.write() as db:
            db.execute(update(Site).values(invited_at=now()))

    after_first_call(monkeypatch, clip_edit, "proposals_after_edit", invite)
    refusal = script.refused(409, "POST", f"{experiment}/clips/upload", b"late", name="Lake.mp4")
    assert refusal.startswith("A site has been invited, so the clips and the plan are frozen.")
    assert "first remove every invited site" in refusal
    assert [clip["name"] for clip in script.items(f"{experiment}/clips")] == ["Park.mp4"]
    assert [*lab.data.glob("uploads/*/*")] == []


def test_a_file_that_is_replaced_while_it_is_checked_is_checked_again(
    lab, script, clip_folder, monkeypatch
):
    make_clip(clip_folder / "Park.y4m", frames=5)
    experiment = with_clips(script, clip_folder)

    def replace_and_add_again():
        make_clip(clip_folder / "Park.y4m", frames=9)
        script.post(f"{experiment}/clips/picked", {"paths": [str(clip_folder)]})

    after_first_call(monkeypatch, inspection, "inspect_clip", replace_and_add_again)
    check(lab)
    assert [clip["frames"] for clip in script.items(f"{experiment}/clips")] == [9]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"source": " Big\tPark "}, {"source": "Big Park", "system": "vvc", "bitrate_kbps": 800}),
        ({"system": None, "bitrate_kbps": None}, {"system": "", "bitrate_kbps": None}),
        ({"system": "N/A", "rate_point": "-"}, {"system": "", "rate_point": ""}),
        ({"expected": -1.25, "start_s": 0}, {"expected": -1.25, "start_s": None}),
        (
            {"condition": "Reference", "expected": 3, "start_s": 1.5},
            {"condition": "reference", "system": "", "expected": None, "start_s": 1.5},
        ),
    ],
)
def test_the_api_tidies_labels(script, clip_folder, change, expected):
    experiment = with_clips(script, clip_folder, "Park_vvc_800kbps.mp4")
    assert script.patch(f"{experiment}/clips/1", change).items() >= expected.items()


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ({"fps": 29.97}, {"rate": Fraction(30000, 1001)}),
        ({"fps": "24000/1001", "width": 96}, {"rate": Fraction(24000, 1001), "width": 96}),
        ({"chroma": "4:2:2", "colour": "BT.709"}, {"chroma": "422", "colour": "bt709"}),
        ({"fps": "", "chroma": "none", "range": " Full"}, {"range": "full"}),
        (None, {}),
    ],
)
def test_the_api_takes_a_format_as_it_is_usually_written(lab, script, clip_folder, given, stored):
    experiment = with_clips(script, clip_folder, "Park.yuv")
    script.patch(f"{experiment}/clips/1", {"format": {"bit_depth": 10}})
    script.patch(f"{experiment}/clips/1", {"format": given})
    with lab.read() as db:
        hints = db.scalar(select(Clip.given_format))
    assert {name: str(value) for name, value in hints.items() if value is not None} == {
        name: str(value) for name, value in stored.items()
    }


def test_the_api_names_a_faulty_value_and_changes_nothing(script, clip_folder):
    experiment = with_clips(script, clip_folder, "Park_qp32.mp4")
    before = script.get(f"{experiment}/clips/1")
    for change, cause in (
        ({"source": None}, "Park_qp32.mp4: A clip needs a source and a condition."),
        ({"bitrate_kbps": -5}, "Park_qp32.mp4: bitrate_kbps: it cannot be negative, as -5 is."),
        ({"source": "Lake", "format": {"width": 4}}, "must be from 16 to 16384, not 4."),
        ({"format": {"fps": 0}}, "The frame rate must be from 1 to 300, not 0."),
        ({"format": {"fps": 1.797e308}}, "is not a frame rate."),
        ({"format": {"fps": "1e-99999"}}, "“1e-99999” is not a frame rate."),
        ({"format": {"fps": "fast"}}, "“fast” is not a frame rate."),
    ):
        assert cause in script.refused(422, "PATCH", f"{experiment}/clips/1", change)
    assert script.get(f"{experiment}/clips/1") == before


def test_each_row_of_a_list_gets_its_own_clip_and_faults_keep_their_order(script, clip_folder):
    experiment = with_clips(
        script, clip_folder, "a/Park.mp4", "b/Park.mp4", "a/Lake.mp4", "a/Hill.mp4"
    )
    rows = (
        "P,one,Park.mp4,",
        "L,bad,a/Hill.mp4,many",
        "L,first,elsewhere/Lake.mp4,",
        "H,first,a/Hill.mp4,",
        "H,second,a/Hill.mp4,",
    )
    answer = script.post(
        f"{experiment}/clips/list", "\n".join(("source,condition,file,expected", *rows))
    )
    assert answer["remarks"] == [
        "Row 2 was left out. 2 clips are called Park.mp4, so it is not clear which is meant.",
        "Row 3 was left out. expected: “many” is not a number.",
    ]
    assert [(clip["name"], clip["condition"]) for clip in script.items(f"{experiment}/clips")] == [
        ("a/Hill.mp4", "first"),
        ("a/Lake.mp4", "first"),
        ("a/Park.mp4", "a"),
        ("b/Park.mp4", "b"),
        ("a/Hill.mp4", "second"),
    ]
