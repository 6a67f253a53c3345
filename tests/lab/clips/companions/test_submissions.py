"""A proponent's decoded clips, bitstreams and MD5s, from the Clips step to a plan."""

import io
import json
import zipfile
from itertools import product
from pathlib import Path

import pytest

from app.lab.experiments import experiments
from app.lab.planning import plan_stimuli
from app.lab.results.origin_notes import _plan_notes
from tests.support.clip_tests import Clips
from tests.support.proponents import (
    FORMAT,
    REACHED_KBPS,
    SOURCES,
    WRONG_MD5,
    bitstream,
    damage,
    decoded,
    md5,
    stem,
    write,
    write_bitstream,
    write_submission,
    write_yuv,
)
from tests.support.video import make_clip

ONE = "Alps", "vtm", 100
CLIP, CODED = decoded(*ONE), bitstream(*ONE)


class Submission(Clips):
    def __init__(self, lab, script):
        self.lab, self.script, self.folder = lab, script, lab.clip_folders[0]
        self.experiment = script.new()
        self.id = int(self.experiment.partition("/")[2])
        write_submission(self.folder)

    def grid(self):
        return self.script.get(f"{self.experiment}/bitstreams")

    def judged(self):
        return {clip["name"]: clip for cell in self.grid()["grid"] for clip in cell["clips"]}

    def flags(self):
        return {
            name: [finding["code"] for finding in clip["findings"]]
            for name, clip in self.judged().items()
            if clip["findings"]
        }

    def send(self, *names):
        for name in names:
            answer = self.upload(Path(name).name, (self.folder / name).read_bytes())
        return answer

    def planned_bitrates(self):
        with self.lab.read() as db:
            shown = plan_stimuli.shown(experiments.get(db, self.id))
        return {
            (labels.source, labels.system, labels.rate_point): labels.bitrate_kbps
            for labels in shown.values()
            if labels.system
        }

    def notes(self):
        with self.lab.read() as db:
            return _plan_notes(experiments.get(db, self.id))

    def warnings(self):
        return " ".join(self.script.get(f"{self.experiment}/plan")["warnings"])


@pytest.fixture
def given(lab, script):
    return Submission(lab, script)


@pytest.mark.on_both_databases
@pytest.mark.parametrize("picked", [[""], ["originals", "hm/dec", "vtm/dec"]])
def test_bitrates_come_from_bitstreams_and_md5s_are_verified(given, picked):
    given.pick(*picked)
    given.make_plan().pick()
    assert len(given.all()) == 15
    assert given.planned_bitrates() == {
        (source, system, f"{target}kbps"): kbps
        for source in SOURCES
        for (system, target), kbps in REACHED_KBPS.items()
    }
    judged = given.judged()
    assert (given.grid()["warnings"], given.flags()) == ([], {})
    assert (judged[CLIP]["bitstream"], judged[CLIP]["target_kbps"]) == (CODED, 100)
    assert judged[CLIP]["md5_verified"] == ["clip"]
    assert judged[decoded("City", "hm", 200)]["md5_verified"] == ["clip", "bitstream"]
    assert [note for note in given.notes() if note[0] in ("Bitrates", "MD5")] == [
        ("Bitrates", "For 12 stimuli, it is the bitstream's size over the clip's duration."),
        ("MD5", "The given MD5s are right for 12 of 15 planned clips."),
    ]


def test_the_grid_shows_what_is_missing_mismatched_or_over_its_target(given):
    folder, short = given.folder, ("Brook", "vtm", 100)
    for name in (decoded("City", "hm", 200), bitstream("City", "hm", 200)):
        (folder / name).unlink()
    (folder / bitstream("City", "vtm", 100)).unlink()
    (folder / decoded("City", "vtm", 200)).with_suffix(".md5").unlink()
    write_bitstream(folder / CODED, 104)
    damage(folder / bitstream("Brook", "hm", 100))
    write_yuv(folder / decoded(*short), frames=4)
    write((folder / decoded(*short)).with_suffix(".md5"), md5(folder / decoded(*short)))
    given.pick()
    flags, grid = given.flags(), given.grid()
    assert {*flags.pop(decoded(*short))} >= {"over_target", "other_length"}
    assert flags == {
        CLIP: ["over_target"],
        decoded("Brook", "hm", 100): ["wrong_md5"],
        decoded("City", "vtm", 100): ["no_bitstream"],
        decoded("City", "vtm", 200): ["no_md5"],
    }
    assert "104 kbit/s is 4.0% over its target of 100" in str(given.judged()[CLIP]["findings"])
    assert len(grid["grid"]) == 12
    assert "1 clip is missing: City hm 200kbps." in given.make_plan().warnings()
    assert "MD5s are given for 2 files that are not here" in given.warnings()


def test_a_wrong_md5_keeps_a_clip_out_until_it_is_mended_or_waived(given):
    content = (given.folder / CLIP).read_bytes()
    right = md5(given.folder / CLIP)
    damage(given.folder / CLIP)
    given.pick()
    assert (
        f"gives {right}, but the file has {md5(given.folder / CLIP)}"
        in (given.named(CLIP)["problem"])
    )
    assert f"Left out, for the reasons on the Clips page: {CLIP}." in given.make_plan().warnings()
    assert not given.named(CLIP)["in_plan"]

    given.script.put(f"{given.address(CLIP)}/md5-waiver", {"waived": True})
    assert given.sessions() is None
    assert f"1 clip with a wrong MD5: {CLIP}." in given.make_plan().warnings()
    assert ("MD5", "A given MD5 is wrong for 1 of 15 planned clips.") in given.notes()
    given.script.put(f"{given.address(CLIP)}/md5-waiver", {"waived": False})
    assert given.sessions() is None

    given.script.put(f"{given.address(CLIP)}/md5-waiver", {"waived": True})
    write(given.folder / CLIP, content[:-1] + b"\x81")
    given.pick()
    assert "MD5 is wrong" in given.named(CLIP)["problem"]
    write(given.folder / CLIP, content)
    given.pick()
    assert (given.named(CLIP)["problem"], given.flags()) == (None, {})


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 0, 2)])
def test_uploads_pair_in_any_order_and_the_yuv_is_read_once(given, order, monkeypatch):
    one = "Alps", "hm", 100
    files = decoded(*one), bitstream(*one), "hm/md5sums.txt"
    given.send(f"originals/Alps_{FORMAT}.yuv")
    hashed, open_file = [], Path.open

    def counting_open(path, mode="r", *arguments, **options):
        hashed.append(path.stat().st_size if mode == "rb" else None)
        return open_file(path, mode, *arguments, **options)

    given.send(*(files[at] for at in order[: order.index(0) + 1]))
    monkeypatch.setattr(Path, "open", counting_open)
    for at in order[order.index(0) + 1 :]:
        given.script.post(
            f"{given.experiment}/clips/upload",
            open_file(given.folder / files[at], "rb").read(),
            name=Path(files[at]).name,
        )
        given.check()
    assert (given.folder / files[0]).stat().st_size not in hashed
    (clip,) = given.judged().values()
    assert (clip["bitrate_kbps"], clip["bitrate_from"]) == (98, "bitstream")
    assert (clip["condition"], clip["md5_verified"]) == ("hm_100kbps", ["clip", "bitstream"])
    assert len(given.all()) == len([*given.lab.uploads_of(given.id).iterdir()]) == 2


def test_two_bitstreams_for_one_clip_are_a_question_whose_answer_lasts(given):
    other = CODED.removesuffix(".bin") + ".266"
    write_bitstream(given.folder / other, 80)
    given.pick()
    assert given.flags() == {CLIP: ["unclear_bitstream"]}
    assert f"1 clip whose bitstream is in question: {CLIP}." in given.make_plan().warnings()
    ids = {stream["name"]: stream["id"] for stream in given.grid()["bitstreams"]}
    given.script.put(f"{given.address(CLIP)}/bitstream", {"bitstream": ids[other]})
    assert given.sessions() is None
    given.pick()
    assert (given.judged()[CLIP]["bitrate_kbps"], len(given.all())) == (80, 15)
    assert given.grid()["warnings"] == [f"1 bitstream belongs to no clip: {CODED}."]
    given.script.put(f"{given.address(CLIP)}/bitstream", {})
    assert given.judged()[CLIP]["bitrate_kbps"] == 100
    given.script.call("DELETE", f"{given.experiment}/bitstreams", bitstream=ids[other])
    assert len(given.grid()["bitstreams"]) == 12


def test_a_typed_bitrate_stays_and_the_difference_is_said(given):
    given.pick()
    given.script.patch(given.address(CLIP), {"bitrate_kbps": 95})
    given.pick()
    clip = given.judged()[CLIP]
    assert (clip["bitrate_kbps"], clip["bitrate_from"], clip["bitstream_kbps"]) == (
        95,
        "stated",
        90,
    )
    assert given.flags() == {CLIP: ["other_bitrate"]}
    given.script.patch(given.address(CLIP), {"bitrate_kbps": None})
    assert given.judged()[CLIP]["bitrate_kbps"] == 90


def test_streams_that_are_named_like_a_reference_stay_clips(lab, script, tmp_path):
    write_yuv(tmp_path / "plain" / f"Park_{FORMAT}.yuv")
    for system in ("hevc", "vvc"):
        write_bitstream(tmp_path / "plain" / system / f"Park_{FORMAT}.bin", 10)
    clips = Clips(lab, script, tmp_path / "plain")
    assert [clip["bitstream"] for clip in clips.all()] == [None] * 3
    assert script.get(f"{clips.experiment}/bitstreams")["bitstreams"] == []


def test_a_late_md5_keeps_a_plan_if_it_is_right(clips):
    name = "x264/Park_QP37.y4m"
    clips.make_plan().upload("a.md5", f"{md5(clips.folder / name)}  {name}")
    assert clips.sessions()
    clips.upload("a.md5", f"{WRONG_MD5}  {name}")
    assert clips.sessions() is None
    assert "a.md5 gives" in clips.named(name)["problem"]
    clips.script.call("DELETE", f"{clips.experiment}/bitstreams", md5_file="a.md5")
    assert clips.named(name)["problem"] is None
    upload = "POST", f"{clips.experiment}/clips/upload", "nothing"
    assert "holds no MD5" in clips.script.refused(422, *upload, name="b.md5")


def test_no_plan_is_made_while_an_md5_waits_to_be_compared(clips):
    line = f"{WRONG_MD5}  x265/Lake_QP37.y4m"
    clips.script.post(f"{clips.experiment}/clips/upload", line, name="a.md5")
    assert "still being checked" in clips.script.refused(409, "PUT", f"{clips.experiment}/plan", {})
    clips.check()
    assert [clip["name"] for clip in clips.all() if clip["problem"]] == ["x265/Lake_QP37.y4m"]


def test_a_begun_test_keeps_its_clips_and_tells_sites_their_bitrates(given):
    late = (given.folder / CODED).read_bytes()
    (given.folder / CODED).unlink()
    given.pick()
    before = given.begin().planned_bitrates()
    assert "would give it 90 kbit/s" in given.upload(Path(CODED).name, late)["remarks"][0]
    given.upload("late.md5", f"{WRONG_MD5}  {stem(*ONE)}.yuv")
    assert (given.planned_bitrates(), len(given.all())) == (before, 15)
    assert "wrong_md5" in given.flags()[CLIP]
    assert ("MD5", "A given MD5 is wrong for 1 of 15 planned clips.") in given.notes()
    assert "frozen" in given.script.refused(409, "PUT", f"{given.address(CLIP)}/bitstream", {})

    package = given.script.post(f"{given.experiment}/sites/Oslo/test-package")
    with zipfile.ZipFile(io.BytesIO(package)) as archive:
        texts = [archive.read(name) for name in archive.namelist() if name.endswith(".json")]
    assert any('"bitrate_kbps": 199.0' in json.dumps(json.loads(text)) for text in texts)


def test_a_clip_list_names_bitstreams_md5s_and_targets(lab, script):
    folder = lab.clip_folders[0]
    write_yuv(folder / f"Park_{FORMAT}.yuv")
    first, second, third = (write_yuv(folder / f"{name}_{FORMAT}.yuv") for name in "abc")
    coded = write_bitstream(folder / "streams" / "one.dat", 110)
    clips = Submission(lab, script)
    remarks = clips.read_list(
        f"Park,reference,Park_{FORMAT}.yuv,,,,,",
        f"Park,a,{first.name},a,r1,streams\\one.dat,{md5(coded)},0.1",
        f"Park,b,{second.name},b,r1,two.bin,{md5(second).upper()},0.1",
        f"Park,c,{third.name},c,r1,,{WRONG_MD5},",
        f"Park,d,{third.name},d,r1,,{WRONG_MD5[1:]},",
        columns="source,condition,file,system,rate_point,Bitstream,MD5,Target (Mbps)",
    )
    clips.check()
    assert "Row 6 was left out. md5:" in remarks[-1]
    flags = {first.name: ["over_target"], third.name: ["wrong_md5"]}
    assert clips.flags() == flags | {second.name: ["no_bitstream"]}
    assert clips.judged()[first.name]["md5_verified"] == ["bitstream"]
    assert clips.upload("two.bin", bytes(2000))["bitstream"] == "two.bin"
    assert (clips.flags(), clips.judged()[second.name]["bitrate_kbps"]) == (flags, 80)


def test_an_md5_beside_a_coded_clip_may_be_that_of_its_frames(lab, script, tmp_path):
    make_clip(tmp_path / "coded" / "Park.y4m")
    write(make_clip(tmp_path / "coded" / "Park_x264_r1.mp4").with_suffix(".md5"), WRONG_MD5)
    clips = Clips(lab, script, tmp_path / "coded")
    assert clips.named("Park_x264_r1.mp4")["problem"] is None
    assert "may be that of its frames" in str(script.get(f"{clips.experiment}/bitstreams"))


def test_a_repeated_experiment_has_the_same_bitstreams(given):
    given.pick()
    grid = given.grid()
    copy = given.script.post(f"{given.experiment}/repeat", {"method": "dcr"})["id"]
    repeated = given.script.get(f"experiments/{copy}/bitstreams")
    assert (repeated["summary"], repeated["bitstreams"]) == (grid["summary"], grid["bitstreams"])


def test_a_bitstream_without_its_decoded_file_is_named(given):
    (given.folder / CLIP).unlink()
    given.pick()
    assert given.flags()[CODED] == ["unusable", "not_decoded", "no_md5"]
    assert [cell for cell in given.grid()["grid"] if cell["missing"]] == []
    write_yuv(given.folder / CLIP)
    given.pick("vtm/dec")
    assert (given.flags(), len(given.all())) == ({}, 15)
    assert given.labels(CLIP) == ("Alps", "vtm_100kbps", "vtm", "100kbps")


@pytest.mark.parametrize("batches", [[""], ["calls/bitstreams", "calls/yuv", "calls"]])
def test_coded_names_pair_too(lab, script, batches):
    clips, kbps = Submission(lab, script), {}
    clips.folder /= "other"
    for source in ("S01", "S02"):
        write_yuv(clips.folder / "calls" / f"{source}_{FORMAT}.yuv")
        for system, rate in product(("P01", "P02"), ("R1", "R2")):
            name, kbps[source, system, rate] = f"{system}{source}{rate}", 50 + len(kbps)
            write_yuv(clips.folder / "calls/yuv" / f"{name}_{FORMAT}.yuv")
            write_bitstream(clips.folder / "calls/bitstreams" / f"{name}.bit", 49 + len(kbps))
    for batch in batches:
        clips.pick(batch)
    assert len(clips.all()) == 10
    script.put(f"{clips.experiment}/name-pattern", {"pattern": "P{system}S{source}R{rate}"})
    clips.check()
    assert {
        (cell["source"], cell["system"], cell["rate_point"]): cell["clips"][0]["bitrate_kbps"]
        for cell in clips.grid()["grid"]
    } == kbps
