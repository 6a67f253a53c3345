import hashlib
import html
import os
import re
import shutil

import av
import pytest

from tests.support.api import Room, Script
from tests.support.clients import Display, ok, text_of
from tests.support.databases import on_both_databases
from tests.support.video import ffmpeg, make_clip

pytestmark = on_both_databases


def fingerprint(folder):
    return {
        path: (hashlib.sha256(path.read_bytes()).digest(), path.stat().st_mtime_ns)
        for path in folder.iterdir()
    }


def test_picked_clips_are_labelled_and_left_untouched(experiment, ladder):
    before = fingerprint(ladder)
    experiment.prepare(ladder)
    row = experiment.labels()["ladder/Orchard_vvenc_r2.mp4"]
    assert [row[key] for key in ("source", "condition", "system", "rate_point")] == [
        "Orchard",
        "vvenc_r2",
        "vvenc",
        "r2",
    ]
    ok(experiment.post("delete"))
    assert fingerprint(ladder) == before


def test_faulty_clips_are_named_with_the_cause_and_the_others_kept(experiment, ladder, folder):
    shutil.copytree(ladder, folder, dirs_exist_ok=True)
    whole = (folder / "Harbour_anchor_r1.mp4").read_bytes()
    (folder / "Harbour_anchor_r1.mp4").write_bytes(whole[: len(whole) // 2])
    make_clip(folder / "Harbour_short_r1.mp4", frames=9)
    make_clip(folder / "Orchard_100x64_25_raw_r1.yuv")
    make_clip(folder / "Nowhere_anchor_r1.mp4")
    make_clip(folder / "final copy.mp4")
    page = experiment.prepare(folder).text("clips")
    assert "2 sources and 7 stimuli" in page
    assert "Clips 14 clips, 2 unreadable" in page
    assert "Harbour_anchor_r1.mp4 It cannot be opened: it is truncated" in page
    assert "Harbour_short_r1.mp4 It does not match its source. It has 9 frames" in page
    assert "raw_r1.yuv Its 110,592 bytes are 11.52 frames" in page
    assert "Nowhere_anchor_r1.mp4 Its source “Nowhere” has no usable clip" in page
    assert re.search(r"no stimulus, so not shown: \S+final copy", experiment.text("plan"))
    assert "Left out" in experiment.text("plan")


def test_adding_a_folder_again_takes_only_what_has_changed(experiment, ladder, folder):
    shutil.copytree(ladder, folder, dirs_exist_ok=True)
    ok(experiment.prepare(folder).post("clips/picked", path=str(folder)))
    assert "Every clip is rendered" in experiment.text("plan")
    make_clip(folder / "Harbour_anchor_r1.mp4", frames=9)
    # Only a second check could find this damage, which keeps the file's size and time.
    other = folder / "Orchard_anchor_r1.mp4"
    before = other.stat()
    other.write_bytes(bytes(before.st_size))
    os.utime(other, ns=(before.st_atime_ns, before.st_mtime_ns))
    ok(experiment.post("clips/picked", path=str(folder)))
    assert "It has 9 frames" in experiment.checked().text("clips")
    assert "2 sources and 7 stimuli" in experiment.text("clips")
    assert "Plan discarded" in experiment.text("log")


def test_a_coded_files_own_bitrate_counts_before_the_target_in_its_name(server, folder):
    source = make_clip(folder / "Lake.y4m", frames=25)
    for rate in (40, 90):
        ffmpeg("-i", source, "-crf", 60 - rate / 2.5, folder / f"Lake_x264_{rate}kbps.mp4")
    ffmpeg("-i", source, "-qp", 0, folder / "Lake_vvc_40kbps.mp4")
    shutil.copy(source, folder / "Lake_vvc_90kbps.y4m")
    script = Script.of(server)
    experiment = script.planned(folder, accept_nearest_order=True)
    Room(script, experiment).sit(lambda viewer, *_: viewer)
    found = script.get(f"{experiment}/results", screen="none")["stimuli"]
    expected = {"vvc_40kbps": 40, "vvc_90kbps": 90}
    for name in ("x264_40kbps", "x264_90kbps"):
        with av.open(folder / f"Lake_{name}.mp4") as coded:
            expected[name] = sum(packet.size for packet in coded.demux()) * 8 / 1000
    assert {stimulus["condition"]: stimulus["bitrate_kbps"] for stimulus in found} == pytest.approx(
        expected
    )


def test_an_upload_mends_a_faulty_one_and_removing_it_frees_the_disk(
    experiment, ladder, tmp_path, server
):
    (tmp_path / "Harbour.y4m").write_bytes((ladder / "Harbour.y4m").read_bytes()[:-5])
    ok(experiment.upload(tmp_path / "Harbour.y4m"))
    assert "truncated" in experiment.checked().text("clips")
    ok(experiment.upload(ladder / "Harbour.y4m"))
    assert "truncated" not in experiment.checked().text("clips")
    (stored,) = (server.data / "uploads" / experiment.base.split("/")[-1]).iterdir()
    assert stored.read_bytes() == (ladder / "Harbour.y4m").read_bytes()
    ok(experiment.post("clips/remove", clip=experiment.labels()["Harbour.y4m"]["id"]))
    assert not stored.exists()


def test_an_uploads_name_is_only_text(experiment, ladder, server):
    name = "../../<script>x</script>.y4m"
    ok(experiment.upload(ladder / "Harbour.y4m", name))
    assert list(experiment.labels()) == [name]
    assert html.escape(name) in experiment.get("clips/labels").text
    assert "<script>x" not in experiment.get("clips").text + experiment.get("clips/labels").text
    assert not list(server.folder.rglob("*.y4m"))


def test_a_raw_stimulus_takes_its_sources_format_whichever_came_first(experiment, tmp_path):
    ok(experiment.upload(make_clip(tmp_path / "Park_qp37.yuv", pixels="yuv420p10le")))
    assert "does not state its picture size" in experiment.checked().text("clips")
    ok(experiment.upload(make_clip(tmp_path / "Park_96x64_50.yuv")))
    assert "1 source and 1 stimulus" in experiment.checked().text("clips")
    ok(experiment.post("plan", accept_nearest_order="true"))
    assert "Shifted from 8 to 10 bits. 1 clip Park reference" in experiment.rendered().text("plan")


def test_an_uploaded_list_labels_uploads_and_names_the_rows_it_cannot_use(experiment, ladder):
    for name in ("Harbour.y4m", "Harbour_anchor_r1.mp4"):
        ok(experiment.upload(ladder / name))
    listing = (
        "source;condition;file;expected\nPort;Reference;Harbour.y4m;\nPort;low;enc\\Harbour_anchor_r1.mp4;1,5\n"
        "Port;high;ladder/Harbour_vvenc_r2.mp4;4\nPort;gone;absent.mp4;2\n"
    )
    remarks = ok(experiment.http.put(f"{experiment.base}/clips/list", content=listing)).json()[
        "remarks"
    ]
    assert len(remarks) == 1
    assert "Row 5 was left out. absent.mp4 has not been uploaded" in remarks[0]
    rows = [
        (row["source"], row["condition"], row["expected"]) for row in experiment.labels().values()
    ]
    assert rows == [("Port", "reference", None), ("Port", "low", 1.5), ("Port", "high", 4)]


def test_a_list_in_a_folder_names_files_relative_to_itself(experiment, ladder, folder):
    (folder / "clips.csv").write_text(
        "source,condition,file\nP,reference,../ladder/Harbour.y4m\nP,x,../ladder/Harbour_anchor_r1.mp4\n"
    )
    ok(experiment.post("clips/picked-list", path=str(folder / "clips.csv")))
    assert "1 source and 1 stimulus" in experiment.checked().text("clips")


@pytest.mark.parametrize("way", ["direct", "dots", "link", "linked folder", "list"])
def test_there_is_no_path_out_of_the_clip_folders(experiment, folder, tmp_path, way):
    outside = make_clip(tmp_path / "Private.mp4")
    (folder / "link.mp4").symlink_to(outside)
    (folder / "door").symlink_to(tmp_path)
    (folder / "list.csv").write_text(
        f"source,condition,file\nP,reference,{outside}\nP,x,link.mp4\n"
    )
    if way == "list":
        assert (
            text_of(experiment.post("clips/picked-list", path=str(folder / "list.csv"))).count(
                "left out"
            )
            == 2
        )
    else:
        path = {
            "direct": outside,
            "dots": f"{folder}/../../{tmp_path.name}",
            "link": folder / "link.mp4",
        }.get(way, folder / "door")
        assert experiment.post("clips/picked", path=str(path)).status_code == 404
        assert experiment.get("clips/folders", folder=str(path)).status_code == 404
    assert experiment.post("clips/picked", path=str(folder)).status_code == 422
    assert experiment.labels() == {}


def test_a_change_of_clips_discards_the_plan_until_a_run_freezes_both(prepared, ladder):
    ok(prepared.relabel("ladder/Harbour_vvenc_r1.mp4", expected=3))
    assert "Not made" in prepared.text("plan")
    prepared.checked()
    ok(prepared.post("plan"))
    Display(prepared.rendered())
    prepared.start()
    before = prepared.labels()
    clip = before["ladder/Harbour_vvenc_r1.mp4"]["id"]
    for refused in (
        prepared.relabel("ladder/Harbour_vvenc_r1.mp4", condition="other"),
        prepared.post(
            "clips/labels", **{f"{clip}.source": "Harbour", f"{clip}.condition": "other"}
        ),
        prepared.upload(ladder / "Harbour.y4m"),
        prepared.post("clips/remove", clip=before["ladder/Harbour.y4m"]["id"]),
        prepared.post("plan", seed=2),
        prepared.post("delete"),
    ):
        assert refused.status_code == 409
    assert prepared.labels() == before
