"""A raw file's layout in an experiment, and the raw clips that an earlier release stored."""

import pytest
from sqlalchemy import select

from app.db.models import Clip
from app.lab.clips.inspection import inventory
from app.lab.experiments import experiments
from tests.lab.sites.labs import Coordinator, Participant
from tests.support.clip_tests import Clips
from tests.support.local_lab import InProcessScript, open_lab
from tests.support.raw_files import scene, write_raw

SOURCE, CODED = "Pier_96x64_25.yuv", ("Pier_a_r1.yuv", "Pier_b_r1.yuv")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_raw(tmp_path_factory.mktemp("raw"), scene(), ["yuv420p", "nv12"])


@pytest.fixture
def home(tmp_path):
    with open_lab(tmp_path / "home") as lab:
        yield lab


def folder_of(tmp_path, files, *layouts):
    (folder := tmp_path / "originals").mkdir()
    for number, (name, layout) in enumerate(zip((SOURCE, *CODED), layouts, strict=True)):
        (folder / name).write_bytes(bytes([100 + number]) + files[layout].read_bytes()[1:])
    return folder


def test_the_layout_is_asked_for_and_stated_in_the_api_or_a_clip_list(home, tmp_path, files):
    originals = folder_of(tmp_path, files, "yuv420p", "nv12", "nv12")
    clips = Clips(home, InProcessScript(home), originals)
    assert "likely format is 96×64 nv12" in clips.named(CODED[0])["problem"]
    clips.script.patch(clips.address(CODED[0]), {"format": {"layout": "NV12"}})
    clips.read_list(f"Pier,b_r1,{CODED[1]},nv12", columns="source,condition,file,pix_fmt")
    clips.check()
    for clip in map(clips.named, CODED):
        assert (clip["problem"], clip["layout"]) == (None, "nv12")
        assert clip["notes"] == ["Assumed, as it is not stated: 96×64 and 25 fps."]


def test_a_stored_clip_keeps_its_reading_with_a_warning_and_a_site_reads_it_alike(
    home, tmp_path, files
):
    coordinator = Coordinator(home, folder_of(tmp_path, files, *["yuv420p"] * 3))
    # This is what a release that passed over these words has stored.
    names = dict(zip(CODED, ("Pier_a_r1_NV12_hlg.yuv", "Pier_b_r1_11bit.yuv"), strict=True))
    with home.write() as db:
        for clip in db.scalars(select(Clip)):
            assert [*clip.checked_as["of_source"]] == [
                *("width", "height", "rate", "depth", "chroma", "colour", "range")
            ]
            clip.name = names.get(clip.name, clip.name)
    coordinator.check()
    assert {(clip["layout"], clip["in_plan"]) for clip in coordinator.all()} == {("yuv420p", True)}
    with home.read() as db:
        first, second = inventory(home, experiments.get(db, coordinator.id)).material.warnings
    assert "Its name says nv12 (8-bit 4:2:0, semi-planar) and HLG." in first
    assert "“11bit” in its name is not understood." in second
    with open_lab(tmp_path / "oslo") as lab:
        oslo = Participant(lab).join(coordinator.package(clips=True))
        plan = coordinator.script.get(f"{coordinator.experiment}/plan")
        assert oslo.fingerprints() == [plan["fingerprint"]]


def test_a_stated_layout_travels_to_a_site(home, tmp_path, files):
    originals = folder_of(tmp_path, files, "yuv420p", "yuv420p", "nv12")
    coordinator = Clips(home, InProcessScript(home), originals)
    coordinator.script.patch(coordinator.address(CODED[1]), {"format": {"layout": "nv21"}})
    coordinator.check()
    coordinator.make_plan().script.invite(coordinator.experiment, "Oslo")
    address = f"{coordinator.experiment}/sites/Oslo/test-package"
    with open_lab(tmp_path / "oslo") as lab:
        oslo = Participant(lab).join(coordinator.script.post(address, clips=True))
        assert oslo.clips()[CODED[1]]["layout"] == "nv21"
        plan = coordinator.script.get(f"{coordinator.experiment}/plan")
        assert oslo.fingerprints() == [plan["fingerprint"]]
