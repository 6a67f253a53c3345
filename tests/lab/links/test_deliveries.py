"""The files that viewers by link are sent: made once, checked as they go, and accounted for."""

import io
import shutil

import numpy as np
import pytest

from app.db.enums import JobKind, JobStatus
from app.errors import InputError, StateError
from app.lab import backups
from app.lab.experiments import experiments
from app.lab.jobs import jobs, turns
from app.lab.links import deliveries, delivery_facts, delivery_job, links
from app.lab.measures import measure_job
from app.lab.planning import rendering
from app.lab.storage import pruning
from app.media.progress import quietly
from app.protocol.links.settings import Delivery, LinkSettings
from tests.support.api import Script
from tests.support.clients import ok
from tests.support.clip_tests import Clips
from tests.support.extended import extend, make_late_system
from tests.support.local_lab import InProcessScript, browser_of, open_lab
from tests.support.station_page import make_link
from tests.support.stations import RemoteViewer
from tests.support.video import FFMPEG, decode, ffmpeg, make_clip, planes_by_frame, same_frames

SOURCES = ("Lake", "Park")
# Lake's stimuli are far from it and from each other. Park's lose less than the delivery does.
QPS = {"Lake": (38, 50), "Park": (2, 4)}


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for hue, source in enumerate(SOURCES):
        reference = make_clip(folder / f"{source}.y4m", hue=40 * hue)
        for rate, qp in enumerate(QPS[source], 1):
            ffmpeg("-i", reference, "-qp", qp, folder / f"{source}_x264_r{rate}.mp4")
    return folder


class Linked:
    """A rendered test with hidden references, whose jobs the test runs itself."""

    def __init__(self, lab, originals):
        self.lab, self.clips = lab, Clips(lab, InProcessScript(lab), originals, "acr-hr")
        self.id = self.clips.make_plan().id
        self.render()

    def render(self):
        rendering.render_experiment(self.lab, self.id, quietly)
        with self.lab.write() as db:
            for kind in (JobKind.CHECK, JobKind.RENDER):
                jobs.mark_done(db, self.id, kind)

    def link(self, delivery):
        with self.lab.write() as db:
            link = links.create(db, experiments.get(db, self.id), LinkSettings(delivery=delivery))
        return f"/watch/{link.secret}"

    def prepare(self):
        delivery_job.prepare_experiment(self.lab, self.id, quietly)
        with self.lab.write() as db:
            jobs.mark_done(db, self.id, JobKind.DELIVER)

    def ask(self, function, *arguments):
        with self.lab.read() as db:
            return function(db, experiments.get(db, self.id), *arguments)

    def facts(self, delivery):
        return self.ask(lambda *read: delivery_facts.facts(self.lab, *read, delivery))

    def viewer(self, url):
        return RemoteViewer(browser_of(self.lab), url)

    def downloads(self, url):
        """Take a new viewer through the test, and return each clip with the answer that held it."""
        viewer, fetched = self.viewer(url), []

        def fetch(_, cell):
            clip = cell["steps"][-1]["clip"]
            fetched.append((clip, ok(viewer.http.get(clip["url"]))))
            return [3]

        viewer.finish(fetch)
        return fetched

    def first_clip(self, url):
        viewer = self.viewer(url)
        return viewer.http, viewer.advance()["run"]["cells"][0]["steps"][-1]["clip"]["url"]


@pytest.fixture
def test(tmp_path, originals):
    with open_lab(tmp_path) as lab:
        yield Linked(lab, originals)


def exact_frames(originals):
    """Return the frames of each clip as its own file has them, by source and condition."""
    return {
        (path.stem[:4], path.stem[5:] or "reference"): path for path in sorted(originals.iterdir())
    }


def luma_psnr(first, second):
    pairs = zip(planes_by_frame(first), planes_by_frame(second), strict=True)
    errors = [np.mean((one[0].astype(float) - other[0]) ** 2) for one, other in pairs]
    return np.mean(10 * np.log10(255**2 / np.array(errors)))


def count_encodes(test, folder):
    """Have FFmpeg's commands noted from now on, and return a function that counts the encodes."""
    log, program = folder / "commands", folder / "ffmpeg"
    program.write_text(f'#!/bin/sh\necho "$*" >> "{log}"\nexec "{FFMPEG}" "$@"\n')
    program.chmod(0o755)
    log.touch()
    test.lab.settings.ffmpeg = program
    return lambda: log.read_text().count("libx264")


def test_compatible_clips_are_encoded_once_and_their_loss_is_known(test, originals, tmp_path):
    encodes = count_encodes(test, tmp_path)
    url = test.link(Delivery.COMPATIBLE)
    waiting = test.ask(deliveries.preparation, Delivery.COMPATIBLE)
    assert (waiting.is_ready, waiting.has_stopped, waiting.share) == (False, False, 0.5)
    assert test.ask(deliveries.demands, Delivery.COMPATIBLE, "") is None
    http, address = test.first_clip(url)
    assert "still being prepared" in http.get(address).json()["detail"]

    test.prepare()
    assert test.ask(deliveries.preparation, Delivery.COMPATIBLE).is_ready
    fetched = [each for _ in range(3) for each in test.downloads(test.link(Delivery.COMPATIBLE))]
    test.prepare()
    contents = {answer.content for _, answer in fetched}
    assert len(contents) == encodes() == 6
    assert {clip["media_type"] for clip, _ in fetched} == {'video/mp4; codecs="avc1.64002a"'}
    assert len({answer.headers["etag"] for _, answer in fetched}) == len(fetched)

    unmeasured = test.facts(Delivery.COMPATIBLE)
    assert [clip.is_loss_large for clip in unmeasured.clips] == [None] * 6
    assert "cannot be judged, for 6 clips" in unmeasured.warnings[0]
    files = exact_frames(originals)
    for clip in unmeasured.clips:
        own = str(files[clip.source, clip.condition])
        sent = [content for content in contents if len(content) == clip.size]
        assert any(
            clip.psnr_y == pytest.approx(luma_psnr(own, io.BytesIO(content)), abs=1e-3)
            for content in sent
        )

    measure_job.measure_experiment(test.lab, test.id, quietly)
    judged = test.facts(Delivery.COMPATIBLE)
    assert {(clip.source, clip.is_loss_large) for clip in judged.clips} == {
        ("Lake", False),
        ("Park", True),
    }
    (warning,) = judged.warnings
    assert "3 clips: Park reference, Park x264_r1 and Park x264_r2." in warning


def test_original_clips_are_the_frames_given_and_a_raw_one_is_listed(test, originals):
    url = test.link(Delivery.ORIGINAL)
    test.prepare()
    fetched = test.downloads(url)
    sent = [planes_by_frame(io.BytesIO(answer.content)) for _, answer in fetched]
    flat = [[np.concatenate([*map(np.ravel, planes)]) for planes in clip] for clip in sent]
    for path in originals.iterdir():
        assert any(same_frames(decode(path), frames) for frames in flat)
    facts = test.facts(Delivery.ORIGINAL)
    assert {(clip.condition, clip.sent_as) for clip in facts.clips} == {
        ("reference", "lossless"),
        ("x264_r1", "original"),
        ("x264_r2", "original"),
    }
    assert facts.warnings == [
        "Sent as “lossless” in place of “original”, for 2 clips: Lake reference and Park "
        "reference. It is uncompressed, so it has no coded frames."
    ]

    viewer = test.viewer(url)
    demands = test.ask(deliveries.demands, Delivery.ORIGINAL, f"{viewer.address}/samples")
    assert demands.largest_bytes == max(len(answer.content) for _, answer in fetched)
    assert sorted(sample.media_type[19:26] for sample in demands.samples) == ["avc1.64", "avc1.f4"]
    for sample in demands.samples:
        content = ok(viewer.http.get(sample.url)).content
        assert len(planes_by_frame(io.BytesIO(content))) == sample.frames
    assert viewer.http.get(f"{viewer.address}/samples/2").status_code == 404


@pytest.mark.parametrize("delivery", [Delivery.COMPATIBLE, Delivery.LOSSLESS])
def test_a_damaged_file_is_never_sent_and_is_made_again(test, delivery):
    url = test.link(delivery)
    test.prepare()
    http, address = test.first_clip(url)
    whole = ok(http.get(address))
    rest = http.get(address, headers={"Range": "bytes=100-", "If-Range": whole.headers["etag"]})
    assert (rest.status_code, rest.content) == (206, whole.content[100:])

    stored = test.lab.store.root.glob("*/*.mp4")
    for path in [path for path in stored if path.read_bytes() == whole.content]:
        path.write_bytes(whole.content[:-1] + bytes([whole.content[-1] ^ 1]))
    assert http.get(address).status_code == 409
    waiting = test.ask(deliveries.preparation, delivery)
    assert (waiting.is_ready, waiting.job.state) == (False, JobStatus.QUEUED)
    if waiting.job.kind == JobKind.RENDER:
        with pytest.raises(jobs.GivingWayError, match="to be rendered"):
            test.prepare()
        test.render()
    test.prepare()
    again = planes_by_frame(io.BytesIO(ok(http.get(address)).content))
    assert len(again) == 12


def test_a_new_plan_keeps_the_copies_and_pruning_takes_only_unused_ones(test, tmp_path):
    encodes = count_encodes(test, tmp_path)
    with test.lab.write() as db:
        deliveries.ask(db, experiments.get(db, test.id), Delivery.COMPATIBLE)
    test.prepare()
    test.clips.script.put(
        f"{test.clips.experiment}/plan", {"seed": 2, "accept_nearest_order": True}
    )
    assert test.ask(deliveries.preparation, Delivery.COMPATIBLE).job.kind == JobKind.RENDER
    test.prepare()
    assert test.ask(deliveries.preparation, Delivery.COMPATIBLE).is_ready
    assert encodes() == 6

    folder = test.lab.store.root / "copies"
    files = sorted(folder.iterdir())
    (use,) = pruning.prune(test.lab).survey.experiments
    assert sorted(folder.iterdir()) == files
    assert use.copies == sum(path.stat().st_size for path in files) > 0
    ok(test.clips.script.raw("DELETE", test.clips.experiment))
    pruning.prune(test.lab)
    assert not any(folder.iterdir())


def test_the_job_waits_for_the_room_and_for_room_on_the_disk(test, monkeypatch):
    test.link(Delivery.COMPATIBLE)
    with monkeypatch.context() as patch:
        patch.setattr(turns, "is_a_display_in_use", lambda _: True)
        with pytest.raises(jobs.GivingWayError, match="display is in use"):
            test.prepare()
    usage = shutil.disk_usage(test.lab.data)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=100_000_000))
    with pytest.raises(StateError, match="Delivery as “compatible” needs about"):
        test.prepare()
    assert not any((test.lab.store.root / "copies").iterdir())


def test_a_restored_link_waits_until_its_clips_are_made_again(test, tmp_path):
    test.link(Delivery.COMPATIBLE)
    test.prepare()
    facts = test.facts(Delivery.COMPATIBLE)
    backups.write_backup(test.lab, tmp_path / "lab.zip", with_rendered=True)
    with open_lab(tmp_path / "restored") as test.lab:
        backups.restore_backup(test.lab, tmp_path / "lab.zip", replace=False)
        waiting = test.ask(deliveries.preparation, Delivery.COMPATIBLE)
        assert waiting.has_stopped
        assert waiting.job.message == "The backup did not hold the clips for links."
        assert test.facts(Delivery.COMPATIBLE) == facts
        test.prepare()
        assert test.ask(deliveries.preparation, Delivery.COMPATIBLE).is_ready


def test_the_worker_prepares_a_link_and_then_an_extension(server, ladder, clip_root, tmp_path):
    script = Script.of(server)
    experiment = script.planned(ladder)

    def copies_after_jobs():
        assert script.settled(experiment)["deliver"] == ("done", "")
        uses = {f"experiments/{use['id']}": use for use in script.get("storage")["experiments"]}
        return uses[experiment]["copies"]

    make_link(server, experiment, {"delivery": Delivery.COMPATIBLE})
    before = copies_after_jobs()
    script.invite(experiment, "Oslo")
    extend(script, experiment, make_late_system(tmp_path), clip_root / "late-for-links")
    assert copies_after_jobs() > before > 0


def test_hdr_is_refused_by_name_when_the_link_is_made(tmp_path):
    pq = "setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084:range=tv"
    for hue, name in enumerate(("Lake", "Lake_x264_r1", "Park", "Park_x264_r1")):
        make_clip(tmp_path / "own" / f"{name}.mp4", pixels="yuv420p10le", filters=pq, hue=hue)
    with open_lab(tmp_path) as lab:
        clips = Clips(lab, InProcessScript(lab), tmp_path / "own", "acr-hr").make_plan()
        refusal = "10-bit 4:2:0 cannot be sent as “compatible”: HDR .* Choose “original”"
        with pytest.raises(InputError, match=refusal), lab.write() as db:
            links.create(db, experiments.get(db, clips.id), LinkSettings())
