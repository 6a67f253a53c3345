"""Clips of other pixel formats and ranges. The expected samples are worked out in NumPy."""

import numpy as np
import pytest
from PIL import Image

from app.media.matching import NOT_EXACT
from tests.support.known_samples import (
    HEIGHT,
    LOSSLESS_H264,
    WIDTH,
    checked,
    largest_error,
    noise,
    parts_of,
    same_planes,
    sample_type,
    shown_planes,
    write_clip,
)

UNCOMPRESSED = ("-c:v", "rawvideo")


@pytest.fixture
def alone(tmp_path, store):
    """The first frame that is shown of a clip that is its own source, and its recipe."""

    def alone(planes, pixels, *options, name="a.mkv", **more):
        path = write_clip(tmp_path / name, planes, pixels, *options, **more)
        part, _ = parts_of(path, path)
        return shown_planes(store, part), part.recipe

    return alone


def test_semi_planar_samples_are_kept(alone):
    luma, cb, cr = planes = noise()
    shown, recipe = alone([luma, np.dstack([cb, cr])], "nv12", *UNCOMPRESSED)
    assert same_planes(shown, planes)
    assert recipe.exact
    assert "Its samples are rearranged from nv12 into planes." in recipe.conversions


@pytest.mark.parametrize(("pixels", "order"), [("uyvy422", "1023"), ("yuyv422", "0132")])
def test_packed_samples_are_kept(alone, pixels, order):
    luma, cb, cr = planes = noise(down=1)
    samples = [luma[:, ::2], cb, cr, luma[:, 1::2]]
    packed = np.dstack([samples[int(index)] for index in order])
    shown, recipe = alone([packed], pixels, *UNCOMPRESSED, size=(WIDTH, HEIGHT))
    assert same_planes(shown, planes)
    assert recipe.exact


@pytest.mark.parametrize(("pixels", "depth"), [("yuva420p", 8), ("yuva420p10le", 10)])
def test_alpha_is_left_out(alone, pixels, depth):
    planes = noise(depth)
    shown, recipe = alone([*planes, noise(depth, seed=1)[0]], pixels)
    assert same_planes(shown, planes)
    assert "Its alpha channel is left out, so it is shown opaque." in recipe.conversions


@pytest.mark.parametrize("tags", ["range=tv", "range=pc"])
@pytest.mark.parametrize(
    ("pixels", "depth"), [("gray", 8), ("gray10le", 10), ("gray12le", 12), ("gray16le", 16)]
)
def test_grey_keeps_its_levels_and_gets_neutral_chroma(alone, pixels, depth, tags):
    luma, shown_depth = noise(depth)[0], min(depth, 10)
    shown, recipe = alone([luma], pixels, tags=tags, name="a.y4m")
    expected = np.floor(luma / 2 ** (depth - shown_depth) + 0.5).clip(max=1023)
    neutral = np.full((HEIGHT // 2, WIDTH // 2), 1 << (shown_depth - 1))
    assert same_planes(shown, [expected, neutral, neutral])
    assert recipe.exact == (depth <= 10)


@pytest.mark.parametrize(
    ("pixels", "depth", "step", "tags"),
    [
        ("yuv420p9le", 9, 2, "range=tv"),
        ("yuv420p12le", 12, 2, "range=pc"),
        ("yuv444p12le", 12, 1, "range=tv"),
        ("yuv420p16le", 16, 2, "range=unknown"),
    ],
)
def test_other_depths_go_to_the_nearest_of_ten_bits(alone, pixels, depth, step, tags):
    planes = noise(depth, step, step)
    shown, recipe = alone(planes, pixels, tags=tags, name="a.y4m")
    expected = [np.floor(plane / 2 ** (depth - 10) + 0.5).clip(max=1023) for plane in planes]
    assert same_planes(shown, expected)
    assert (NOT_EXACT in recipe.conversions) == (depth > 10)


def test_prores_4444_with_alpha_is_shown_as_ten_bit_444(alone):
    flat = [np.full((HEIGHT, WIDTH), level, "<u2") for level in (600, 400, 700, 1023)]
    shown, recipe = alone(flat, "yuva444p10le", "-c:v", "prores_ks", "-profile:v", 4, name="a.mov")
    assert largest_error(shown, flat[:3]) <= 1
    assert "Rounded from 12 bits to 10-bit 4:4:4." in recipe.conversions


@pytest.mark.parametrize(
    ("pixels", "across", "down", "size", "chroma"),
    [
        ("yuv411p", 4, 1, (48, 32), "422"),
        ("yuv440p", 1, 2, (48, 32), "444"),
        ("yuv420p", 2, 2, (47, 31), "444"),
    ],
)
def test_chroma_that_h264_cannot_hold_is_upsampled(alone, pixels, across, down, size, chroma):
    luma, cb, _ = noise(8, across, down, size)
    shown, recipe = alone([luma, np.full_like(cb, 90), np.full_like(cb, 200)], pixels)
    assert np.array_equal(shown[0], luma)
    assert [np.unique(plane).tolist() for plane in shown[1:]] == [[90], [200]]
    assert (recipe.shown_as.chroma, recipe.exact) == (chroma, False)


def ycbcr(rgb, red, blue, depth, *, full):
    """The equations of ITU-T H.273, for R'G'B' from 0 to 1."""
    luma = rgb @ (red, 1 - red - blue, blue)
    chroma = (rgb[..., 2] - luma) / (2 - 2 * blue), (rgb[..., 0] - luma) / (2 - 2 * red)
    unit, highest = 1 << (depth - 8), (1 << depth) - 1
    if full:
        return [luma * highest, *(plane * highest + 128 * unit for plane in chroma)]
    return [(16 + 219 * luma) * unit, *((128 + 224 * plane) * unit for plane in chroma)]


@pytest.mark.parametrize(
    ("pixels", "bits", "tags", "weights"),
    [
        ("rgb24", 8, "colorspace=bt709:range=tv", (0.2126, 0.0722)),
        ("rgba", 8, "colorspace=bt470bg:range=pc", (0.299, 0.114)),
        ("rgb24", 8, "colorspace=smpte170m:range=tv", (0.299, 0.114)),
        ("rgb24", 8, "colorspace=smpte240m:range=tv", (0.212, 0.087)),
        ("rgb48le", 16, "colorspace=bt2020nc:range=tv", (0.2627, 0.0593)),
        ("rgb48le", 16, "colorspace=bt709:range=pc", (0.2126, 0.0722)),
    ],
)
def test_rgb_takes_the_matrix_and_range_of_its_source(tmp_path, store, pixels, bits, tags, weights):
    shape = (HEIGHT, WIDTH, 4 if pixels == "rgba" else 3)
    rgb = np.random.default_rng(0).integers(0, 1 << bits, shape).astype(sample_type(bits))
    source = write_clip(tmp_path / "a.mkv", noise(8, 1, 1), "yuv444p", *LOSSLESS_H264, tags=tags)
    _, part = parts_of(source, write_clip(tmp_path / "b.mov", [rgb], pixels, "-c:v", "png"))
    levels = rgb[..., :3] / ((1 << bits) - 1)
    expected = ycbcr(levels, *weights, min(bits, 10), full="range=pc" in tags)
    assert largest_error(shown_planes(store, part), expected) < 0.51
    assert any(said.startswith("Converted from RGB") for said in part.recipe.conversions)
    assert not part.recipe.exact


@pytest.mark.parametrize("bits", [10, 12, 16])
def test_deep_rgb_planes_with_alpha_keep_their_colours(alone, bits):
    green, blue, red, _ = planes = [noise(bits, seed=seed)[0] for seed in range(4)]
    shown, _ = alone(planes, f"gbrap{bits}le")
    levels = np.dstack([red, green, blue]) / ((1 << bits) - 1)
    assert largest_error(shown, ycbcr(levels, 0.2126, 0.0722, 10, full=False)) < 0.55


def test_a_screen_recording_in_rgb_is_shown_as_bt709(alone):
    rgb = np.random.default_rng(0).integers(0, 256, (31, 47, 3), "u1")
    shown, _ = alone([rgb], "rgb24", "-c:v", "libx264rgb", "-qp", 0)
    assert largest_error(shown, ycbcr(rgb / 255, 0.2126, 0.0722, 8, full=False)) < 0.51


@pytest.mark.parametrize("to_full", [False, True])
@pytest.mark.parametrize(("depth", "suffix"), [(8, "mp4"), (8, "y4m"), (10, "y4m")])
def test_a_stimulus_takes_the_range_of_its_source(tmp_path, store, depth, suffix, to_full):
    codec = LOSSLESS_H264 if suffix == "mp4" else ()
    planes, pixels = noise(depth), "yuv420p" if depth == 8 else "yuv420p10le"
    ranges = ["range=tv:colorspace=bt709", "range=pc"][:: -1 if to_full else 1]
    source, stimulus = (
        write_clip(tmp_path / f"{name}.{suffix}", planes, pixels, *codec, tags=tags)
        for name, tags in zip("ab", ranges, strict=True)
    )
    _, part = parts_of(source, stimulus)
    unit, highest = 1 << (depth - 8), (1 << depth) - 1
    luma, *chroma = (plane.astype(float) for plane in planes)
    luma_gain, gain = 219 * unit / highest, 224 * unit / highest
    expected = [(luma - 16 * unit) / luma_gain if to_full else luma * luma_gain + 16 * unit]
    expected += [(c - 128 * unit) * (1 / gain if to_full else gain) + 128 * unit for c in chroma]
    clipped = [plane.clip(0, highest) for plane in expected]
    assert largest_error(shown_planes(store, part), clipped) <= 0.5 + 1e-9
    way = "limited to full" if to_full else "full to limited"
    assert {f"Converted from {way} range.", NOT_EXACT} <= {*part.recipe.conversions}


@pytest.mark.parametrize(
    ("tags", "weights"),
    [("range=unknown", (0.2126, 0.0722)), ("colorspace=smpte170m:range=pc", (0.299, 0.114))],
)
def test_a_thumbnail_has_the_colours_that_are_shown(tmp_path, tags, weights):
    colour = np.array([200, 60, 30])
    levels = ycbcr(np.tile(colour / 255, (HEIGHT, WIDTH, 1)), *weights, 8, full="pc" in tags)
    planes = [np.rint(plane).astype("u1") for plane in levels]
    path = write_clip(tmp_path / "a.mkv", planes, "yuv444p", *LOSSLESS_H264, tags=tags)
    checked(path, tmp_path / "a.jpg")
    with Image.open(tmp_path / "a.jpg") as picture:
        assert np.abs(np.array(picture) - colour).max() <= 3
