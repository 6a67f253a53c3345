"""Chroma siting and HDR data reach the display alike for every part of a cell."""

import re
import subprocess
from dataclasses import replace
from fractions import Fraction

import pytest

from app.media.matching import match_to_source
from app.media.parts import ClipPart, SlatePart
from app.media.progress import quietly
from tests.support.known_samples import LOSSLESS_H264, checked, noise, parts_of, write_clip
from tests.support.video import FFMPEG, ffmpeg

PQ = "colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084:range=tv"
P3 = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)"


@pytest.fixture
def hdr(tmp_path):
    def hdr(name, siting, peak=None, *, in_container=False):
        stream = f"master-display={P3}L({peak}0000,50):max-cll={peak},400:" if peak else ""
        coding = ("-c:v", "libx265", "-x265-params", f"{stream}log-level=none")
        tags = f"{PQ}:chroma_location={siting}"
        path = write_clip(
            tmp_path / f"{name}.mp4", noise(10, size=(128, 64)), "yuv420p10le", *coding, tags=tags
        )
        if in_container:
            ffmpeg("-i", path, "-c:v", "ffv1", path := path.with_suffix(".mkv"))
        return path

    return hdr


def signalled(path):
    """Return FFmpeg's account of each frame: its siting, and its side data but x264's name."""
    command = [FFMPEG, "-nostdin", "-i", path, "-vf", "showinfo", "-f", "null", "-"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return [
        (re.search(r" cl:(\w+)", frame)[1], *re.findall(r"side data - (?!H\.26)(.*)", frame))
        for frame in re.split(r"\] n: +\d+", log)[1:]
    ]


def cell_of(store, source, stimulus):
    first, second = parts_of(source, stimulus)
    slate = SlatePart("A", first.video, 7)
    parts = [second, slate, first, slate, second]
    store.render(parts, quietly)
    return signalled(store.cell(parts)), first.recipe.conversions, second.recipe.conversions


@pytest.mark.parametrize("in_container", [False, True])
def test_every_frame_of_a_cell_has_the_signalling_of_the_source(hdr, store, in_container):
    source = hdr("a", "topleft", 1000, in_container=in_container)
    stimulus = hdr("b", "left", 4000, in_container=in_container)
    frames, of_source, of_stimulus = cell_of(store, source, stimulus)
    assert len(frames) == 20
    ((siting, display, light),) = set(frames)
    assert siting == "topleft"
    assert "r(0.6800,0.3200) g(0.2650,0.6900) b(0.1500 0.0600) wp(0.3127, 0.3290)" in display
    assert "min_luminance=0.005000, max_luminance=1000.000000" in display
    assert "MaxCLL=1000, MaxFALL=400" in light
    assert of_source == []
    assert of_stimulus == [
        "Its chroma siting is left; the display is told top left, as for every clip of this "
        "source.",
        "Its HDR mastering data (a display of 0.005 to 4000 cd/m², MaxCLL 4000, MaxFALL 400) is "
        "replaced by the source's (a display of 0.005 to 1000 cd/m², MaxCLL 1000, MaxFALL 400).",
    ]


@pytest.mark.parametrize("in_container", [False, True])
def test_data_that_only_a_stimulus_has_is_listed_and_left_out(hdr, store, in_container):
    stimulus = hdr("b", "topleft", 4000, in_container=in_container)
    frames, _, listed = cell_of(store, hdr("a", "left"), stimulus)
    assert set(frames) == {("left",)}
    assert listed[-1].endswith("is left out, as the source has none.")


def test_one_file_can_hold_sources_that_differ_in_signalling(hdr, store, tmp_path):
    paths = hdr("b", "topleft", 1000), hdr("a", "left")
    parts = [parts_of(path, path)[0] for path in paths]
    store.render(parts, quietly)
    store.join(parts, tmp_path / "joined.mp4")
    frames = signalled(tmp_path / "joined.mp4")
    assert [frame[0] for frame in frames] == ["topleft"] * 2 + ["left"] * 2
    assert "MaxCLL=1000" in frames[0][2]
    assert frames[2:] == [("left",)] * 2


def test_a_clip_added_to_a_source_that_was_checked_without_siting_is_scaled_as_before(tmp_path):
    source, small = (
        write_clip(tmp_path / f"{side}.mp4", noise(size=(side, side)), "yuv420p", *LOSSLESS_H264)
        for side in (64, 32)
    )
    clips = {
        "reference": replace(checked(source), siting=None),
        "earlier": replace(checked(small), siting=None),
        "added": checked(small),
    }
    recipes = match_to_source(clips, start_s=0, seconds=Fraction(1)).recipes
    earlier, added = (ClipPart(small, "", recipes[name]) for name in ("earlier", "added"))
    _, afresh = parts_of(source, small)
    assert earlier.key == added.key != afresh.key
    assert earlier.recipe.step_keys == afresh.recipe.step_keys
