"""Distortions whose effect can be worked out by hand."""

import math

import cv2
import numpy as np
import pytest
from pytest import approx

from tests.support.measuring import measured, pan, texture
from tests.support.video import ffmpeg

ROWS, COLUMNS = np.indices((64, 96))
GREY = np.full((64, 96), 128)


def figure(name, *paths, **given):
    return measured(name, *paths, **given).pooled[name]


def test_errors_of_each_plane_and_the_cap_on_identical_frames(clip):
    spot = GREY.copy()
    spot[5, 5] -= 96
    clips = clip([GREY] * 3), clip([GREY, GREY + 5, spot], cb=131)
    found = measured("psnr", *clips)
    assert found.per_frame["mse_y"] == [0, 25, 1.5]
    assert found.per_frame["psnr_y"] == approx([100, 34.1514, 46.3699], abs=1e-4)
    assert measured("pae", *clips).pooled == {"pae_y": 96, "pae_cb": 3, "pae_cr": 0}
    assert (found.pooled["mse_cb"], found.pooled["psnr_cr"]) == (9, 100)


@pytest.mark.parametrize("depth", [8, 10])
def test_no_reference_measures_are_in_8_bit_levels(clip, depth):
    def of(name, *frames):
        return figure(name, clip([each * 2 ** (depth - 8) for each in frames], depth=depth))

    assert of("blurring", GREY) == 0
    assert of("blurring", 100 + 10 * (COLUMNS % 2)) == 5
    assert of("blurring", 2 * ROWS + COLUMNS) == 1.5
    assert of("blocking", 100 + 6 * ((ROWS // 8 + COLUMNS // 8) % 2)) == 6
    assert of("blocking", 100 + 6 * (COLUMNS // 8 % 2)) == 3
    assert of("blocking", 100 + 6 * ((COLUMNS + 3) // 8 % 2)) == 0
    assert of("blocking", 2 * ROWS + COLUMNS) == 0
    assert of("flicker", GREY, GREY + 4, GREY - 4) == 6


def test_repeats_are_counted_even_after_coding(clip, tmp_path):
    frames = pan(20)
    frames[5] = frames[6] = frames[4]
    frames[12] = frames[11]
    ffmpeg("-i", clip(frames), "-crf", 18, tmp_path / "coded.mp4")
    for path in (clip(frames), tmp_path / "coded.mp4"):
        found = measured("dropped", path)
        assert np.flatnonzero(found.per_frame["dropped"]).tolist() == [5, 6, 12]
        assert found.pooled["dropped"] == 3


def test_a_small_moving_thing_is_no_repeat(clip):
    frames = [GREY + 60 * ((ROWS // 3 == 2) & (at == COLUMNS // 3)) for at in range(4)]
    assert figure("dropped", clip(frames)) == 0


def test_vqm_of_a_change_in_one_coefficient(clip):
    assert figure("vqm", clip([texture()]), clip([texture()])) == 0
    # Only DC changes: its contrast goes from 1 to 0.5^0.65, and its threshold is 8.
    noticed = (1 - 0.5**0.65) / 8
    assert figure("vqm", clip([GREY]), clip([GREY / 2])) == approx(
        1000 * noticed * (1 / 64 + 0.005), rel=1e-4
    )
    # The fifth horizontal basis is ±1/8, so ±10 is a coefficient of 80. Its threshold is 26.
    wave = 10 * np.sign(np.cos((2 * COLUMNS + 1) * math.pi / 4))
    assert figure("vqm", clip([GREY]), clip([GREY + wave])) == approx(
        1000 * (80 / 1024 / 26) * (1 / 64 + 0.005), rel=1e-4
    )


def test_vqm_of_a_frame_of_zeros_is_a_number(clip):
    assert figure("vqm", clip([GREY * 0]), clip([GREY * 0])) == 0


def test_cw_ssim_follows_its_formula_for_level_and_contrast(clip):
    scene = texture(192, 128)
    source = clip([scene])
    assert figure("cw_ssim", source, clip([scene + 20])) == approx(1, abs=1e-5)
    # 2a / (1 + a²), for a contrast of a.
    assert figure("cw_ssim", source, clip([scene / 2])) == approx(0.8, abs=0.005)
    assert figure("cw_ssim", clip([GREY]), clip([GREY])) == approx(1)


def test_cw_ssim_forgives_a_shift_that_ssim_does_not(clip):
    scene = texture(192, 128, grain=1.5)
    source, shifted = clip([scene]), clip([np.roll(scene, 2, axis=1)])
    assert figure("ssim", source, shifted) < 0.7
    assert figure("cw_ssim", source, shifted) > 0.97
    assert figure("cw_ssim", source, clip([cv2.GaussianBlur(scene, None, 4)])) < 0.7
    assert figure("cw_ssim", source, clip([texture(192, 128, seed=1, grain=1.5)])) < 0.5


def _square_wave(places, half_period):
    return 1 - 2 * (places // half_period % 2)


@pytest.mark.parametrize(
    ("band", "across", "down"),
    [
        (1, 0, 0),
        *((first, size, 0) for first, size in ((2, 4), (5, 2), (8, 1))),
        *((first + 1, 0, size) for first, size in ((2, 4), (5, 2), (8, 1))),
        *((first + 2, size, size) for first, size in ((2, 4), (5, 2), (8, 1))),
    ],
)
def test_a_haar_pattern_puts_all_its_error_in_its_own_band(clip, band, across, down):
    error = 10 * _square_wave(COLUMNS, across or 1000) * _square_wave(ROWS, down or 1000)
    found = measured("wavelet", clip([GREY] * 2), clip([GREY + error, GREY])).pooled
    expected = {f"wavelet_{each}": 0 for each in range(1, 11)}
    # In R, G and B of each pixel, in one frame of the two.
    expected[f"wavelet_{band}"] = 3 * GREY.size * (10 / 219) ** 2 / 2
    assert found == approx(expected, rel=1e-4, abs=1e-6)


def test_colour_errors_of_white_against_black(clip):
    found = measured("colour", clip([GREY * 0 + 235]), clip([GREY * 0 + 16])).pooled
    assert found == approx(
        {
            "delta_e": 100,
            "psnr_lab": 20 * math.log10(1.48254),
            "psnr_sycc": 20 * math.log10(1.01659),
            "psnr_srgb": 0,
            "psnr_lightness": 0,
            "psnr_sycc_y": 0,
        },
        abs=1e-3,
    )


def test_colour_errors_of_red_against_black(clip):
    # BT.709's red, which is L* 53.24, a* 80.09, b* 67.20 in sRGB, and has a sYCC luma of 0.299.
    red = clip([GREY * 0 + 63], cb=102, cr=240)
    found = measured("colour", red, clip([GREY * 0 + 16])).pooled
    assert found["delta_e"] == approx(math.hypot(53.24, 80.09, 67.20), abs=0.1)
    assert found["psnr_srgb"] == approx(10 * math.log10(3), abs=0.05)
    assert found["psnr_lightness"] == approx(-20 * math.log10(0.5324), abs=0.05)
    assert found["psnr_sycc_y"] == approx(-20 * math.log10(0.299), abs=0.05)
