"""Two clips on one wide picture. The expected samples are decoded from the given files."""

from fractions import Fraction

import av
import numpy as np
import pytest

from app.errors import MediaError
from app.media import side_by_side
from app.media.formats import ASSUMED_COLOUR, VideoFormat
from app.media.matching import match_to_source
from app.media.parts import ClipPart, SlatePart
from app.media.progress import quietly
from app.media.side_by_side import WidePart, why_too_large, wide_picture
from tests.support.video import BT709, frame_times, make_clip, planes_by_frame
from tests.support.wide import laid_out, same_planes

PQ = "setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084:range=tv"
FFV1 = ("-c:v", "ffv1")


@pytest.fixture
def parts(inspect):
    def parts(source, stimulus):
        paths = {"reference": source, "x": stimulus}
        clips = {name: inspect(path) for name, path in paths.items()}
        recipes = match_to_source(clips, start_s=0, seconds=Fraction(10)).recipes
        return [ClipPart(path, path.name, recipes[name]) for name, path in paths.items()]

    return parts


@pytest.fixture
def pair(tmp_path, parts):
    return parts(*(make_clip(tmp_path / f"{hue}.y4m", hue=hue, frames=3) for hue in (0, 90)))


@pytest.mark.parametrize(
    ("made", "width", "middle", "grey"),
    [
        ({"pixels": "yuv420p"}, 208, 56, 126),
        # The middle would be 57, which is between two chroma samples.
        ({"pixels": "yuv420p10le", "size": "98x64", "filters": PQ}, 212, 56, 504),
        ({"pixels": "yuv422p10le", "size": "98x64"}, 212, 56, 504),
        ({"pixels": "yuv444p", "filters": "crop=95:63:0:0"}, 206, 55, 126),
        ({"filters": BT709.replace("range=tv", "range=pc")}, 208, 56, 128),
    ],
)
def test_a_cell_has_every_given_sample_in_its_place(
    tmp_path, store, parts, made, width, middle, grey
):
    paths = [make_clip(tmp_path / f"{hue}.mp4", hue=hue, frames=4, **made) for hue in (0, 9)]
    source, stimulus = parts(*paths)
    alone, together = WidePart((source,)), WidePart((stimulus, source))
    # It begins with a clip, two follow each other directly, and two slates last one frame each.
    flash = SlatePart("", alone.video, 1)
    cell = [alone, together, flash, flash, together]
    store.render(cell, quietly)
    given, coded = map(planes_by_frame, paths)
    right = width - given[0][0].shape[1]
    of_pair = laid_out(width, grey, {0: coded, right: given})
    blank = [[np.full_like(plane, plane[0, 0]) for plane in laid_out(width, grey, {2: given})[0]]]
    expected = [*laid_out(width, grey, {middle: given}), *of_pair, *blank * 2, *of_pair]
    path = store.cell(cell)
    assert same_planes(planes_by_frame(path), expected)
    assert frame_times(path) == [Fraction(index, 25) for index in range(14)]
    with av.open(str(path)) as container:
        transfers = {frame.color_trc for frame in container.decode(video=0)}
    assert transfers == {16 if made.get("filters") == PQ else 1}


@pytest.mark.parametrize(
    "made",
    [
        {"size": "48x32", "pixels": "yuv420p"},
        {"rate": 12.5, "frames": 3, "pixels": "yuv420p"},
        {"pixels": "yuv444p10le"},
    ],
)
def test_a_converted_clip_is_as_it_is_shown_alone(tmp_path, store, parts, made):
    source = make_clip(tmp_path / "a.mkv", *FFV1, frames=6, pixels="yuv420p10le")
    clips = parts(source, make_clip(tmp_path / "b.mkv", *FFV1, hue=90, **{"frames": 6} | made))
    assert clips[1].recipe.conversions
    store.render([*clips, wide := WidePart(tuple(clips))], quietly)
    left, right = (planes_by_frame(store.path_of(clip)) for clip in clips)
    assert same_planes(
        planes_by_frame(store.path_of(wide)), laid_out(208, 504, {0: left, 112: right})
    )


def test_odd_sides_of_subsampled_clips_keep_their_luma(tmp_path, store, parts):
    odd = {"frames": 2, "filters": "scale=95:63"}
    paths = [make_clip(tmp_path / f"{hue}.y4m", hue=hue, **odd) for hue in (0, 90)]
    store.render([wide := WidePart(tuple(parts(*paths)))], quietly)
    shown, left, right = map(planes_by_frame, (store.path_of(wide), *paths))
    for (luma, *_), (first, *_), (second, *_) in zip(shown, left, right, strict=True):
        assert np.array_equal(luma, np.hstack([first, np.full((63, 16), 126), second]))


def test_a_frame_that_the_encoder_changes_is_found(store, pair, monkeypatch):
    lossless = side_by_side.lossless_output
    monkeypatch.setattr(
        side_by_side,
        "lossless_output",
        lambda frames, *rest: lossless(frames.filter("hflip", enable="eq(n,1)"), *rest),
    )
    with pytest.raises(MediaError, match=r"0\.y4m beside 90\.y4m: Frame 2 of the rendered clip"):
        store.render([wide := WidePart(tuple(pair))], quietly)
    assert store.missing([wide])


def test_a_file_that_has_changed_is_named(store, pair):
    make_clip(pair[1].path, hue=91, frames=3)
    with pytest.raises(MediaError, match=r"beside 90\.y4m: 90\.y4m: The file has changed"):
        store.render([WidePart(tuple(pair))], quietly)


def test_each_arrangement_has_a_key_of_its_own(pair):
    one, other = pair
    video = wide_picture(one.video)
    parts = [
        *(one, WidePart((one,)), WidePart((one, one)), WidePart((one, other))),
        *(WidePart((other, one)), SlatePart("", video, 3)),
        *(SlatePart("", video, 3, sides) for sides in (("A", "B"), ("B", "A"))),
    ]
    assert len({part.key for part in parts}) == len(parts)


def test_a_slate_names_each_side_where_its_clip_will_be(store):
    video = VideoFormat(400, 120, Fraction(25), colour=ASSUMED_COLOUR)
    store.render([slate := SlatePart("", video, 2, ("", "it's 100%: {x}\\"))], quietly)
    _, columns = np.nonzero(planes_by_frame(store.path_of(slate))[0][0] != 126)
    assert 200 < columns.min() < 260 < 340 < columns.max() < 400


@pytest.mark.parametrize(
    ("size", "wide", "refusal"),
    [
        ((1920, 1080), "3840×1080", ""),
        ((1916, 1080), "3840×1080", ""),
        ((720, 576), "1456×576", ""),
        ((4096, 4352), "8192×4352", ""),
        ((7680, 4320), "15376×4320", "more pixels than"),
        ((8192, 1080), "16400×1080", "at most 16384 pixels wide"),
    ],
)
def test_the_gap_gives_way_to_a_usual_panel_and_the_encoder_has_limits(size, wide, refusal):
    picture = wide_picture(VideoFormat(*size, Fraction(25)))
    assert picture.size == wide
    assert refusal in why_too_large(picture) if refusal else not why_too_large(picture)
