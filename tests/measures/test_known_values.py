"""Figures that others have published or that their tools give."""

import re
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from siti_tools.siti import ColorRange, HdrMode, SiTiCalculator

from tests.support.measuring import measure_parts, measured, parts_of, texture
from tests.support.shared import SHARED_DATA, needs_shared_data
from tests.support.video import ffmpeg, make_clip

CLIPS = SHARED_DATA / "clips"


@needs_shared_data
@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("bikes.mp4", (28.0978, 8.1710, 84.6218, 66.6258)),
        ("park_joy_420_720p50_frm0to9_480x270.y4m", (48.9557, 15.8021, 87.2489, 25.3218)),
    ],
)
def test_si_and_ti_of_public_clips(name, known):
    found = measured("siti", CLIPS / name, range="full").pooled
    assert [found[each] for each in ("si", "ti", "si_classic", "ti_classic")] == approx(
        known, abs=1e-4
    )


@needs_shared_data
@pytest.mark.parametrize("beside", ["", "psnr"])
def test_netflix_values(beside):
    paths = [CLIPS / f"src01_hrc0{number}_576x324.yuv420p10le.yuv" for number in (0, 1)]
    parts = parts_of(*paths, rate=Fraction(25))
    found = measure_parts(f"ssim ms_ssim vmaf {beside}", parts)
    assert found["ssim"].pooled["ssim"] == approx(0.897863, abs=1e-6)
    assert found["ms_ssim"].pooled["ms_ssim"] == approx(0.974749, abs=1e-6)
    assert found["vmaf"].pooled["vmaf"] == approx(82.565, abs=2e-3)
    psnr = found.get("psnr") or measure_parts("psnr", parts)["psnr"]
    assert psnr.pooled["psnr_y"] == approx(32.571452, abs=1e-6)


@pytest.mark.parametrize(
    ("depth", "levels", "colour", "mode"),
    [
        (8, "limited", None, "sdr"),
        (8, "full", None, "sdr"),
        (10, "limited", None, "sdr"),
        (10, "full", None, "sdr"),
        (10, "limited", "pq", "hdr10"),
    ],
)
def test_each_frame_has_the_si_and_ti_of_siti_tools(clip, depth, levels, colour, mode):
    # Several strips high, and the last of them is two rows.
    frames = [texture(1024, 130, seed=seed) * 2 ** (depth - 8) for seed in range(3)]
    path = clip(frames, depth=depth)
    found = measured("siti", path, range=levels, colour=colour).per_frame
    si, ti, _ = SiTiCalculator(HdrMode(mode), depth, ColorRange(levels)).calculate(str(path))
    assert found["si"] == approx(si, abs=1e-3)
    assert found["ti"] == approx([None, *ti], abs=1e-3)
    classic = SiTiCalculator(bit_depth=depth, color_range=ColorRange.FULL, legacy=True)
    si, ti, _ = classic.calculate(str(path))
    assert found["si_classic"] == approx(si, abs=1e-3)
    assert found["ti_classic"] == approx([None, *ti], abs=1e-3)


def test_hlg_reference_white_is_that_of_pq(clip):
    # ITU-R BT.2408: 75% of HLG is 203 cd/m², which is 58% of PQ. HLG's peak of 1000 is 75%.
    white, peak = np.full((64, 96), 64 + 0.75 * 876), np.full((64, 96), 64 + 0.75 * 876)
    peak[:32] = 940
    found = measured("siti", clip([white, peak], depth=10), colour="hlg").pooled
    assert found["ti"] == approx(255 * (0.7518 - 0.5807) / 2, abs=0.03)


def test_samples_beyond_the_limited_range_count_as_black_and_white(clip):
    wild = (texture() - 126) * 4 + 126
    beyond, within = (measured("siti", clip([each])).pooled for each in (wild, wild.clip(16, 235)))
    assert beyond["si"] == within["si"]
    assert beyond["si_classic"] > within["si_classic"]


def test_each_plane_has_the_psnr_and_mse_of_ffmpeg(tmp_path):
    source, coded, log = make_clip(tmp_path / "a.y4m"), tmp_path / "b.mp4", tmp_path / "log"
    ffmpeg("-i", source, "-crf", 35, coded)
    ffmpeg("-i", coded, "-i", source, "-lavfi", f"psnr=f={log}", "-f", "null", "-")
    found = measured("psnr", source, coded)
    for ours, theirs in (("y", "y"), ("cb", "u"), ("cr", "v")):
        for kind in ("psnr", "mse"):
            known = [float(each) for each in re.findall(rf"{kind}_{theirs}:(\S+)", log.read_text())]
            assert found.per_frame[f"{kind}_{ours}"] == approx(known, abs=0.006)
            assert found.pooled[f"{kind}_{ours}"] == approx(np.mean(known), abs=0.006)
