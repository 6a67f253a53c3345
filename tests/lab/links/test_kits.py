"""A viewer downloads a kit, plays it elsewhere, and returns its votes by number."""

import csv
import hashlib
import io
import zipfile
from datetime import timedelta

import av
import pytest
from sqlalchemy import select

from app.db.link_models import Station
from app.errors import InputError, TooManyTriesError
from app.lab.core import child_process
from app.lab.experiments import experiments
from app.lab.links import kit_files, links, subsets
from app.lab.planning import plans, rendering
from app.media.progress import quietly
from app.protocol.links.checks import OptionalCheck
from app.protocol.links.questionnaire import read_questions
from app.protocol.links.settings import Delivery, LinkSettings
from app.web.station_limits import StationLimits
from tests.support.clients import ok
from tests.support.clip_tests import TWO_SYSTEMS, Clips, make_clips
from tests.support.local_lab import InProcessScript, browser_of, open_lab
from tests.support.stations import RemoteViewer
from tests.support.video import decode

SCORES = dict(zip(TWO_SYSTEMS, (10, 3, 8, 10, 1, 6), strict=True))


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    originals = make_clips(tmp_path_factory.mktemp("originals"), *TWO_SYSTEMS)
    with pytest.MonkeyPatch.context() as patch, open_lab(tmp_path_factory.mktemp("lab")) as lab:
        patch.setattr(child_process, "run", lambda work, *_, **__: work())
        clips = Clips(lab, InProcessScript(lab), originals).make_plan()
        rendering.render_experiment(lab, clips.id, quietly)
        yield clips


def link(clips, **settings):
    with clips.lab.write() as db:
        chosen = LinkSettings(**{"delivery": Delivery.LOSSLESS, "kits": True} | settings)
        return links.path_of(links.create(db, experiments.get(db, clips.id), chosen).secret)


class Expert(RemoteViewer):
    def __init__(self, clips, url):
        super().__init__(browser_of(clips.lab), url)
        self.lab, self.kit = clips.lab, f"{self.address}/kit"

    def download(self):
        ok(self.http.post(self.kit))
        self.content = ok(self.http.get(f"{self.kit}/files")).content
        self.files = zipfile.ZipFile(io.BytesIO(self.content))
        self.rows = [*csv.reader(io.StringIO(self.files.read("votes.csv").decode("utf-8-sig")))]
        self.code = self.rows[1][2]
        return self

    def frames(self, session, cell):
        playlist = "training.m3u" if session == "0" else f"session-{session}.m3u"
        name = self.files.read(playlist).decode().splitlines()[int(cell)]
        with av.open(io.BytesIO(self.files.read(name))) as container:
            return [frame.to_ndarray().tobytes() for frame in container.decode(video=0)]

    def send(self, *rows):
        text = "\n".join(",".join(map(str, row)) for row in (self.rows[0], *rows))
        return ok(self.http.post(f"{self.kit}/sheet", content=text.encode())).json()

    def type(self, *entries):
        votes = [{"box": box, "text": text} for *box, text in entries]
        return ok(self.http.post(f"{self.kit}/votes", json=votes)).json()

    def station(self, db):
        return db.scalar(select(Station).filter_by(viewer_id=int(self.address.split("/")[-1])))


@pytest.fixture(scope="module")
def expert(clips):
    """This viewer's browser has failed its check."""
    expert = Expert(clips, link(clips))
    with clips.lab.write() as db:
        expert.station(db).stage = "failed check"
    assert "/kit" in ok(expert.http.get(expert.address)).text
    return expert.download()


@pytest.fixture(scope="module")
def filled(clips, expert):
    """The expert's rows, with the scores of the clips that the frames show."""
    clip_frames = {
        name: [frame.astype("uint8").tobytes() for frame in decode(clips.folder / name)]
        for name in TWO_SYSTEMS
    }
    rows = []
    for session, cell, code, *_ in expert.rows[1:]:
        frames = expert.frames(session, cell)
        seen = [
            name
            for at in range(len(frames))
            for name, own in clip_frames.items()
            if frames[at : at + len(own)] == own
        ]
        assert len(seen) == 3
        rows.append([session, cell, code, SCORES[seen[1]], SCORES[seen[2]]])
    return rows


def test_a_kit_names_nothing_and_has_its_checksums(clips, expert):
    name = clips.script.get(clips.experiment)["name"]
    for word in ("Park", "Lake", "x265", "x264/", "x264_", "QP37", ".y4m", name):
        assert word.encode() not in expert.content
    sums = dict(
        line.split()[::-1] for line in expert.files.read("SHA256SUMS").decode().splitlines()
    )
    assert sums == {
        name: hashlib.sha256(expert.files.read(name)).hexdigest()
        for name in {*expert.files.namelist()} - {"SHA256SUMS", "votes.csv"}
    }
    for name in ("README.txt", "score-sheets.html"):
        assert expert.code in expert.files.read(name).decode()
    assert not [*(clips.lab.store.root / "partial").iterdir()]
    assert not [*(clips.lab.store.root / "cells").iterdir()]


def test_each_cell_ends_on_the_slate_of_the_viewers_own_number(clips, expert):
    with clips.lab.read() as db:
        experiment = experiments.get(db, clips.id)
        playout = plans.playouts(clips.lab, db, experiment)[1]
        in_room = plans.planned_sessions(db, experiment, order=1)[-1].cells
    for session, cell, *_ in expert.rows[1:]:
        slate = clips.lab.store.path_of(playout.parts(in_room[int(cell) - 1])[-1])
        assert expert.frames(session, cell)[-1] == decode(slate)[0].astype("uint8").tobytes()


def test_votes_by_what_the_frames_show_give_the_mos(clips, expert, filled):
    first, *others = filled
    outcome = expert.send([*first[:3], 11, 5], [1, 99, expert.code, 5, ""], *others)
    assert outcome["lines"][1:] == [
        "Row 2 (Training, 1 A): “11” is not on the scale.",
        "Row 3 (Session 1, 99 A): your kit has no such number.",
    ]
    for wrong in ("", "BCDFGH"):
        assert not expert.send(*others, [*first[:2], wrong, 5, 5])["saved"]
    assert "Row 3" in expert.send(first, [*first[:3], 0, 0])["lines"][1]
    assert not ok(expert.http.post(f"{expert.kit}/sheet", content=b"\x00\xff")).json()["saved"]
    assert "0 of" in ok(expert.http.get(expert.kit)).text

    assert expert.type((1, int(filled[-1][1]), 0, "0"), (0, 1, 1, ""))["saved"]
    assert not expert.state()["completion_code"]
    with clips.lab.write() as db:
        expert.station(db).consented_at -= timedelta(days=1)
    assert expert.send(*filled)["lines"] == [
        f"Saved. New: {2 * len(filled) - 1}. Corrected: 1. The same as before: 0.",
        f"Session 1, {filled[-1][1]} A: 0 → {filled[-1][3]}",
    ]
    assert "New: 0. Corrected: 0." in expert.send(*filled)["lines"][0]
    assert expert.state()["completion_code"] in ok(expert.http.get(expert.kit)).text

    script, path = clips.script, clips.experiment
    results = script.get(f"{path}/results", screen="none")
    assert {(row["source"], row["system"]): row["mos"] for row in results["stimuli"]} == {
        ("Park", "x264"): 3,
        ("Park", "x265"): 8,
        ("Lake", "x264"): 1,
        ("Lake", "x265"): 6,
    }
    said = "played a kit in their own player, with no evidence of playback"
    assert said in str(results)
    assert said in str(script.get(f"{path}/conformance"))
    votes = script.get(f"{path}/results/votes.csv", screen="none").decode("utf-8-sig")
    rows = [*csv.DictReader(io.StringIO(votes))]
    assert len(rows) == 2 * len(filled) + 1
    assert {(row["delivery"], row["sizing"]) for row in rows} == {("kit", "own player")}
    assert script.get(f"{path}/results/results.xlsx", screen="none")
    passed = script.get(f"{path}/by-link/passed.csv").decode()
    assert "Took a kit" in passed
    assert "too fast" not in passed


def test_a_kit_keeps_its_cells_and_its_place_while_its_viewer_is_away(clips):
    away = Expert(clips, link(clips))
    ok(away.http.post(away.kit))
    assert "Download, about" in ok(away.http.get(away.kit)).text
    assert away.http.get(away.address).headers["location"] == away.kit
    assert not away.type((0, 1, 0, "5"))["saved"]
    with clips.lab.write() as db:
        station = away.station(db)
        station.active_at -= timedelta(days=3)
        assert station not in subsets.abandoned(db, station.link.site, 9)
        assert not subsets.is_taken_back(station)
        station.revoked_at = station.active_at
        assert station in subsets.abandoned(db, station.link.site, 9)
        station.revoked_at = None
    assert "with a kit" in str(clips.script.get(f"{clips.experiment}/by-link/viewers"))
    ok(away.http.post(f"{away.kit}/give-up"))
    assert away.http.get(away.address).status_code == 200


def test_a_download_that_is_broken_off_leaves_no_file(clips, expert):
    with clips.lab.read() as db:
        viewer = expert.station(db).viewer
        caller = type("Caller", (), {"viewer_id": viewer.id, "group_id": viewer.group_id})
        chunks = kit_files.stream(clips.lab, kit_files.kit_of(clips.lab, db, caller))
    next(chunks)
    assert len([*(clips.lab.store.root / "partial").glob("*.mp4")]) == 1
    chunks.close()
    assert not [*(clips.lab.store.root / "partial").iterdir()]


def test_a_missing_slate_is_rendered_and_nothing_else(clips):
    with clips.lab.read() as db:
        experiment = experiments.get(db, clips.id)
        cell = plans.planned_sessions(db, experiment, order=1)[0].cells[0]
        slate = clips.lab.store.path_of(
            plans.playouts(clips.lab, db, experiment)[1].parts(cell)[-1]
        )
    picture = decode(slate)[0].astype("uint8").tobytes()
    slate.unlink()
    others = {path: path.stat().st_ino for path in slate.parent.glob("*.mp4")}
    second = Expert(clips, link(clips, cells_per_viewer=2)).download()
    assert second.frames("0", 1)[-1] == picture
    assert {path: path.stat().st_ino for path in others} == others
    assert "has been downloaded" in ok(second.http.post(f"{second.kit}/give-up")).text


def test_who_gets_no_kit(clips):
    plain = Expert(clips, link(clips, kits=False))
    assert "/kit" not in ok(plain.http.get(plain.address)).text
    assert plain.http.post(plain.kit).status_code == 404

    asked = Expert(clips, link(clips, questions=read_questions("Age [number 18-99]")))
    assert "answer the questions first" in ok(asked.http.post(asked.kit)).text

    begun = Expert(clips, link(clips, device_check=False))
    begun.watch(begun.advance()["run"]["id"], 1)
    assert "begun in the browser" in ok(begun.http.post(begun.kit)).text
    assert begun.http.get(f"{begun.kit}/files").status_code == 409

    with pytest.raises(InputError, match="but not both"):
        link(clips, checks=(OptionalCheck.COLOUR,), must_pass_sight=True)


def test_one_kit_is_sent_twice_at_once_at_most():
    limits = StationLimits()
    with limits.sending_kit("B"), limits.sending_kit("B"), limits.sending_kit("C"):
        third = limits.sending_kit("B")
        with pytest.raises(TooManyTriesError), third:
            pass
    with limits.sending_kit("B"):
        pass


@pytest.mark.parametrize(("method", "marks"), [("pc", ["B"]), ("dscqs", ["70", "41,5"])])
def test_other_scales_come_back_too(clips, tmp_path, method, marks):
    other = Clips(clips.lab, clips.script, tmp_path, method).make_plan()
    rendering.render_experiment(other.lab, other.id, quietly)
    viewer = Expert(other, link(other)).download()
    quoted = [f'"{mark}"' for mark in marks]
    assert viewer.send(*([*row[:3], *quoted] for row in viewer.rows[1:]))["saved"]
    assert viewer.state()["completion_code"]
    assert "played a kit" in str(other.script.get(f"{other.experiment}/results", screen="none"))


def test_samviq_has_no_kit(clips, tmp_path):
    with pytest.raises(InputError, match="there can be no blind kit"):
        link(Clips(clips.lab, clips.script, tmp_path, "samviq").make_plan())
