from dataclasses import astuple
from fractions import Fraction
from math import log10

import numpy as np
import pytest

from app.measures import colour
from app.media.formats import Colour, VideoFormat

# IEC TR 62251, Table 2: 8-bit R, G and B in, then out.
TABLE_2 = np.array(
    [
        (222, 205, 222, 221, 211, 215),
        (184, 134, 132, 186, 135, 129),
        (163, 141, 99, 164, 144, 91),
        (138, 154, 69, 139, 156, 66),
        (98, 158, 121, 96, 158, 123),
        (109, 156, 171, 109, 158, 166),
        (117, 146, 204, 119, 145, 196),
        (164, 130, 190, 163, 137, 187),
        (188, 130, 178, 187, 132, 162),
        (174, 52, 65, 172, 56, 54),
        (236, 197, 65, 219, 201, 62),
        (47, 138, 104, 45, 140, 105),
        (54, 77, 118, 50, 77, 113),
        (233, 184, 163, 219, 186, 157),
        (91, 101, 63, 89, 100, 53),
    ],
    dtype=np.float32,
)


def flat(*rgb):
    return np.tile(np.array(rgb, np.float32)[:, None, None], (1, 4, 6))


def planes_of(video, values):
    width, height = video.chroma_size
    shapes = [(video.height, video.width), (height, width), (height, width)]
    return [np.full(shape, value, np.uint16) for shape, value in zip(shapes, values, strict=True)]


def compared(*pictures):
    """Two sRGB pictures, stored as full-range Y'CbCr by the matrix of BT.601, and not rounded."""
    _, height, width = pictures[0].shape
    video = VideoFormat(width, height, Fraction(25), 8, "444", Colour("bt470bg", range="full"))
    stored = []
    for red, green, blue in pictures:
        luma = 0.299 * red + 0.587 * green + 0.114 * blue
        stored.append(
            [255 * luma, 128 + 255 * (blue - luma) / 1.772, 128 + 255 * (red - luma) / 1.402]
        )
    return colour.compare_planes(stored[0], video, stored[1], video)


def test_the_patches_of_table_2_decoded_as_srgb():
    sent, received = TABLE_2.T[:3] / 255, TABLE_2.T[3:] / 255
    assert colour.delta_e(sent, received)[:3] == pytest.approx([7.39, 2.34, 5.85], abs=0.006)
    errors = compared(sent[:, None], received[:, None])
    assert errors.delta_e == pytest.approx(5.205, abs=0.002)


@pytest.mark.parametrize(
    ("rgb", "lab"),
    [
        ((1, 1, 1), (100, 0, 0)),
        ((0, 0, 0), (0, 0, 0)),
        ((1, 0, 0), (53.24, 80.09, 67.20)),
        ((0, 0, 1), (32.30, 79.19, -107.86)),
        ((0.02, 0.02, 0.02), (903.3 * 0.02 / 12.92, 0, 0)),
    ],
)
def test_published_cielab_values(rgb, lab):
    assert colour.srgb_to_lab(flat(*rgb))[:, 0, 0] == pytest.approx(lab, abs=0.03)


def test_sycc_of_red():
    assert colour.srgb_to_sycc(flat(1, 0, 0))[:, 0, 0] == pytest.approx(
        [0.299, -0.1687, 0.5], abs=1e-4
    )


@pytest.mark.parametrize("chroma", ["420", "422", "444"])
@pytest.mark.parametrize(
    ("matrix", "levels", "depth", "red"),
    [
        (None, None, 8, (63, 102, 240)),
        ("bt709", "limited", 10, (250, 409, 960)),
        ("smpte170m", "limited", 8, (81, 90, 240)),
        ("bt470bg", "full", 8, (76, 85, 255)),
        ("bt2020nc", "limited", 10, (294, 387, 960)),
    ],
)
def test_the_red_of_colour_bars(matrix, levels, depth, red, chroma):
    video = VideoFormat(7, 5, Fraction(25), depth, chroma, Colour(matrix, range=levels))
    rgb = colour.ycbcr_to_rgb(planes_of(video, red), video)
    assert (rgb.shape, rgb.dtype) == ((3, 5, 7), np.float32)
    assert rgb[:, -1, -1] == pytest.approx([1, 0, 0], abs=0.006)


def test_each_psnr_has_its_own_peak():
    errors = compared(flat(0, 0, 0), flat(1, 1, 1))
    expected = (100, 20 * log10(1.48254), 20 * log10(1.01659), 0, 0, 0)
    assert astuple(errors) == pytest.approx(expected, abs=1e-3)


def test_identical_frames_get_the_cap():
    picture = flat(0.2, 0.5, 0.7)
    assert astuple(compared(picture, picture)) == (0, 100, 100, 100, 100, 100)


def test_strips_cover_a_frame_once():
    video = VideoFormat(641, 203, Fraction(25))
    grey, spoilt = planes_of(video, (100, 128, 128)), planes_of(video, (100, 128, 128))
    spoilt[0][-1] += 20
    errors = colour.compare_planes(grey, video, spoilt, video)
    assert errors.psnr_y == pytest.approx(10 * log10(203 * (219 / 20) ** 2), abs=1e-3)
