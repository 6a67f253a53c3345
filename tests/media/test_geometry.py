"""Turned, cropped, larger and anamorphic clips. The expected frames are worked out in NumPy."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

from app.errors import InputError, MediaError
from app.media import conversions
from app.media.conversions import orientation
from app.media.matching import NOT_EXACT, match_to_source
from app.media.progress import quietly
from tests.support.known_samples import (
    LOSSLESS_H264,
    checked,
    largest_error,
    matched,
    noise,
    parts_of,
    same_planes,
    shown_planes,
    with_crop,
    with_display_matrix,
    write_clip,
)
from tests.support.video import decode, ffmpeg

MATRICES = [
    ((1, 0, 0, 1), lambda plane: plane, None),
    ((-1, 0, 0, 1), np.fliplr, "Mirrored left to right"),
    ((1, 0, 0, -1), np.flipud, "Flipped top to bottom"),
    ((-1, 0, 0, -1), lambda plane: np.rot90(plane, 2), "Turned by 180°"),
    ((0, 1, -1, 0), lambda plane: np.rot90(plane, -1), "Turned 90° clockwise"),
    ((0, -1, 1, 0), np.rot90, "Turned 90° anticlockwise"),
    (
        (0, 1, 1, 0),
        lambda plane: np.fliplr(np.rot90(plane, -1)),
        "Turned 90° clockwise and mirrored left to right",
    ),
    (
        (0, -1, -1, 0),
        lambda plane: np.fliplr(np.rot90(plane)),
        "Turned 90° anticlockwise and mirrored left to right",
    ),
]
CLOCKWISE = MATRICES[4][0]


@pytest.fixture
def h264(tmp_path):
    def h264(name, planes, pixels="yuv420p", *options, **more):
        return write_clip(
            tmp_path / f"{name}.mp4", planes, pixels, *LOSSLESS_H264, *options, **more
        )

    return h264


def waves(width, height, across=2, chroma_at=0.5):
    """A smooth scene at any size. Chroma lies `chroma_at` pixels right of a pixel's centre."""

    def sampled(step, offset):
        x = (np.arange(0, width, step) + 0.5 + offset) / width
        y = (np.arange(0, height, step)[:, None] + step / 2) / height
        return np.rint(128 + 70 * np.cos(4 * np.pi * x) + 30 * np.cos(2 * np.pi * y)).astype("u1")

    return [sampled(1, 0), *[sampled(across, chroma_at if across > 1 else 0)] * 2]


def inner(planes):
    return [plane[3:-3, 3:-3].astype(int) for plane in planes]


@pytest.mark.parametrize(("matrix", "turn", "words"), MATRICES)
def test_each_display_matrix_is_applied_exactly(tmp_path, h264, store, matrix, turn, words):
    planes = noise()
    path = with_display_matrix(h264("a", planes), *matrix)
    part, _ = parts_of(path, path)
    shown = shown_planes(store, part)
    assert same_planes(shown, [turn(plane) for plane in planes])
    assert part.recipe.exact
    said = [sentence for sentence in part.recipe.conversions if "as the file says" in sentence]
    assert said == ([f"{words}, as the file says."] if words else [])
    # A player that heeds the matrix shows the same.
    ffmpeg("-i", path, tmp_path / "played.y4m")
    assert np.array_equal(decode(tmp_path / "played.y4m")[0], np.concatenate(shown, axis=None))


@pytest.mark.parametrize(("matrix", "turn", "_"), MATRICES[1:])
def test_the_thumbnail_is_upright(tmp_path, h264, matrix, turn, _):
    luma, grey = np.full((32, 48), 16, "u1"), np.full((16, 24), 128, "u1")
    luma[:16, :12] = 235
    checked(with_display_matrix(h264("a", [luma, grey, grey]), *matrix), tmp_path / "a.jpg")
    expected = turn(luma) > 128
    with Image.open(tmp_path / "a.jpg") as picture:
        assert (picture.height > picture.width) == (expected.shape == (48, 32))
        assert np.array_equal(
            np.array(picture.convert("L").resize(expected.T.shape)) > 128, expected
        )


def test_verification_covers_the_turn(h264, store, monkeypatch):
    def turning_wrongly(recipe):
        return [replace(step, apply=lambda frames: frames) for step in orientation.turning(recipe)]

    monkeypatch.setattr(conversions, "_IN_ORDER", [turning_wrongly])
    path = with_display_matrix(h264("a", noise()), 1, 0, 0, -1)
    with pytest.raises(MediaError, match="Frame 1 of the rendered clip differs"):
        store.render(parts_of(path, path), quietly)


def test_a_turned_clip_is_also_deepened_exactly(h264, store):
    source = h264("a", noise(10, size=(32, 48)), "yuv420p10le")
    planes = noise()
    _, part = parts_of(source, with_display_matrix(h264("b", planes, "yuv420p"), *CLOCKWISE))
    expected = [np.rot90(plane, -1).astype(int) * 4 for plane in planes]
    assert same_planes(shown_planes(store, part), expected)


def test_a_quarter_turn_of_422_keeps_luma_and_says_that_chroma_is_resampled(h264, store):
    planes = noise(down=1)
    path = with_display_matrix(h264("a", planes, "yuv422p"), *CLOCKWISE)
    part, _ = parts_of(path, path)
    assert np.array_equal(shown_planes(store, part)[0], np.rot90(planes[0], -1))
    assert {"Chroma upsampled from 422 to 444 with Lanczos.", NOT_EXACT} < {
        *part.recipe.conversions
    }


def test_another_angle_is_refused(h264):
    with pytest.raises(InputError, match="rotated by -45°"):
        checked(with_display_matrix(h264("a", noise()), 0.707, 0.707, -0.707, 0.707))


def test_a_stimulus_that_lost_its_rotation_mark_is_named(h264):
    source = with_display_matrix(h264("a", noise()), *CLOCKWISE)
    assert "one of them is on its side" in matched(source, h264("b", noise())).problems["x"]


def test_a_crop_that_gives_the_size_of_the_source_is_applied(h264, store):
    planes = noise(size=(64, 48))
    cropped = with_crop(h264("b", planes), left=4, right=12, top=2, bottom=14)
    _, part = parts_of(h264("a", noise()), cropped)
    expected = [planes[0][2:34, 4:52], *(plane[1:17, 2:26] for plane in planes[1:])]
    assert same_planes(shown_planes(store, part), expected)
    assert "Cropped from 64×48 to 48×32, as its container says." in part.recipe.conversions
    assert part.recipe.exact


def test_a_crop_comes_before_the_turn(h264, store):
    planes = noise()
    path = with_display_matrix(with_crop(h264("a", planes), bottom=8), *CLOCKWISE)
    part, _ = parts_of(path, path)
    assert np.array_equal(shown_planes(store, part)[0], np.rot90(planes[0][:24], -1))


def test_a_crop_of_odd_pixels_keeps_luma_exactly(h264, store):
    planes = noise()
    path = with_crop(h264("a", planes), left=1, bottom=3)
    part, _ = parts_of(path, path)
    assert np.array_equal(shown_planes(store, part)[0], planes[0][:29, 1:])


@pytest.mark.parametrize("source_is_cropped", [False, True])
def test_a_crop_that_the_other_clip_lacks_is_listed_and_not_applied(h264, store, source_is_cropped):
    planes = noise()
    paths = [whole := h264("a", planes), with_crop(whole, bottom=8)]
    parts = parts_of(*paths[:: -1 if source_is_cropped else 1])
    assert all(same_planes(shown_planes(store, part), planes) for part in parts)
    listed = " ".join(parts[not source_is_cropped].recipe.conversions)
    assert "a crop from 48×32 to 48×24. That is not applied" in listed


def test_a_source_keeps_its_crop_if_any_stimulus_has_that_size(h264):
    whole = h264("a", noise())
    paths = {"reference": with_crop(whole, bottom=4), "whole": whole}
    paths["part"] = h264("b", noise(size=(48, 28)))
    clips = {condition: checked(path) for condition, path in paths.items()}
    match = match_to_source(clips, start_s=0, seconds=Fraction(1))
    assert match.recipes["part"].exact
    assert list(match.problems) == ["whole"]


def test_padding_with_no_crop_is_not_scaled_away(h264):
    match = matched(h264("a", noise(size=(48, 28))), h264("b", noise()))
    assert "padded to blocks of 8" in match.problems["x"]


@pytest.mark.parametrize(("siting", "chroma_at"), [("left", 0), ("center", 0.5)])
@pytest.mark.parametrize(("size", "verb"), [((192, 128), "Downscaled"), ((48, 32), "Upscaled")])
def test_scaling_keeps_chroma_in_its_place(h264, store, size, verb, siting, chroma_at):
    tags, expected = f"chroma_location={siting}", waves(96, 64, chroma_at=chroma_at)
    stimulus = h264("b", waves(*size, chroma_at=chroma_at), tags=tags)
    _, part = parts_of(h264("a", expected, tags=tags), stimulus)
    assert largest_error(inner(shown_planes(store, part)), inner(expected)) <= 2
    assert part.recipe.conversions[0] == f"{verb} from {size[0]}×{size[1]} to 96×64 with Lanczos."
    assert part.recipe.conversions[-1] == NOT_EXACT


def test_finer_chroma_is_downsampled_to_the_siting_of_the_source(h264, store):
    expected, fine = waves(96, 64, chroma_at=0), waves(96, 64, across=1)
    _, part = parts_of(h264("a", expected), h264("b", fine, "yuv444p"))
    shown = shown_planes(store, part)
    assert np.array_equal(shown[0], fine[0])
    assert largest_error(inner(shown), inner(expected)) <= 1
    assert "Chroma downsampled from 444 to 420 with Lanczos." in part.recipe.conversions


@pytest.mark.parametrize(
    ("size", "aspect", "listed"),
    [
        (
            (32, 32),
            "3/2",
            "Upscaled from 32×32 to 48×32 with Lanczos, which restores its shape: its pixels are "
            "not square (3/2).",
        ),
        ((32, 32), "1", "Upscaled from 32×32 to 48×32 with Lanczos, which changes its shape."),
        ((48, 32), "4/3", "Its pixels are not square (4/3), and are shown square."),
    ],
)
def test_the_shape_of_a_stimulus_is_told_truly(h264, size, aspect, listed):
    stimulus = h264("b", noise(size=size), tags=f"range=unknown,setsar={aspect}")
    _, part = parts_of(h264("a", noise()), stimulus)
    assert [said for said in part.recipe.conversions if "shape" in said or "square" in said] == [
        listed
    ]
