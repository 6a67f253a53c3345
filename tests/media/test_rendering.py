import shutil
from fractions import Fraction

import av
import numpy as np
import pytest

from app.errors import MediaError, StateError
from app.media import lossless
from app.media.matching import match_to_source
from app.media.parts import ClipPart, SlatePart
from app.media.progress import quietly
from app.media.runner import FFmpeg
from app.media.store import MediaStore
from tests.support.video import BT709, decode, ffmpeg, frame_times, make_clip, same_frames

FULL_RANGE = BT709.replace("range=tv", "range=pc")


@pytest.fixture
def match(inspect):
    def match(source, stimulus, start_s=0, seconds=10):
        clips = {"reference": inspect(source), "x": inspect(stimulus)}
        return match_to_source(clips, start_s=start_s, seconds=Fraction(str(seconds)))

    return match


@pytest.fixture
def shown(match, store):
    """The frames and listed conversions of a stimulus, as it would be shown."""

    def shown(source, stimulus, **window):
        part = ClipPart(stimulus, stimulus.name, match(source, stimulus, **window).recipes["x"])
        store.render([part], quietly)
        return decode(store.path_of(part)), " ".join(part.recipe.conversions)

    return shown


@pytest.fixture
def part(tmp_path, match):
    path = make_clip(tmp_path / "a.mp4")
    return ClipPart(path, path.name, match(path, path).recipes["x"])


@pytest.mark.parametrize(
    ("name", "options", "made"),
    [
        ("a.mkv", ("-c:v", "ffv1"), {"pixels": "yuv422p10le"}),
        ("a.mkv", ("-c:v", "ffv1"), {"pixels": "yuv444p"}),
        ("a.y4m", (), {"filters": FULL_RANGE}),
        ("a.mp4", (), {"filters": FULL_RANGE}),
        ("a.mp4", (), {"filters": FULL_RANGE, "pixels": "yuv420p10le"}),
        ("a.mp4", (), {"filters": "setsar=4/3"}),
        ("a.mp4", (), {"frames": 1}),
        ("a.264", (), {}),
        (
            "a.266",
            ("-c:v", "libvvenc", "-preset", "faster", "-f", "vvc"),
            {"pixels": "yuv420p10le"},
        ),
        (
            "a.obu",
            ("-c:v", "libaom-av1", "-cpu-used", "8", "-aom-params", "timing-info=constant"),
            {},
        ),
        ("-it's: a [clip], 100%d;é.mp4", (), {}),
    ],
)
def test_frames_are_kept_exactly(tmp_path, shown, name, options, made):
    path = make_clip(tmp_path / name, *options, **made)
    assert same_frames(shown(path, path)[0], decode(path))


def test_a_long_clip_is_cut_from_the_chosen_start(tmp_path, shown):
    path = make_clip(tmp_path / "a.mkv", frames=60)
    assert same_frames(shown(path, path, start_s=0.4, seconds=1)[0], decode(path)[10:35])


@pytest.mark.parametrize("tags", [None, FULL_RANGE])
def test_eight_bits_are_shifted_up_to_a_deeper_source(tmp_path, shown, tags):
    source = make_clip(tmp_path / "a.mp4", pixels="yuv420p10le", filters=tags)
    stimulus = make_clip(tmp_path / "b.mp4", filters=tags)
    frames, listed = shown(source, stimulus)
    assert same_frames(frames, [frame * 4 for frame in decode(stimulus)])
    assert "from 8 to 10 bits" in listed


@pytest.mark.parametrize(("start_s", "first"), [(0, 0), (0.06, 3)])
def test_a_slower_stimulus_repeats_frames(tmp_path, shown, start_s, first):
    source = make_clip(tmp_path / "a.mp4", rate=50, frames=24)
    stimulus = make_clip(tmp_path / "b.mkv", rate=25, frames=12)
    frames, listed = shown(source, stimulus, start_s=start_s)
    assert same_frames(frames, [frame for frame in decode(stimulus) for _ in range(2)][first:])
    assert "shown 2 times" in listed


@pytest.mark.parametrize("tags", [None, FULL_RANGE])
def test_a_smaller_stimulus_is_upscaled_with_lanczos_at_its_own_levels(tmp_path, shown, tags):
    source = make_clip(tmp_path / "a.mp4", size="192x128", filters=tags)
    stimulus = make_clip(tmp_path / "b.mp4", filters=tags)
    ffmpeg(
        "-i",
        stimulus,
        "-vf",
        "scale=192:128:flags=lanczos+accurate_rnd:in_chroma_loc=left:out_chroma_loc=left",
        "-strict",
        "-1",
        tmp_path / "up.y4m",
    )
    frames, listed = shown(source, stimulus)
    assert np.abs(np.array(frames, dtype=int) - decode(tmp_path / "up.y4m")).max() <= 1
    assert "Upscaled from 96×64 to 192×128 with Lanczos." in listed


@pytest.mark.parametrize(
    ("made", "cause"),
    [
        ({"frames": 11}, "11 frames at 25 fps; the source has 12"),
        ({"frames": 13}, "13 frames at 25 fps; the source has 12"),
        ({"rate": 24, "frames": 14}, "14 frames at 24 fps"),
        ({"rate": 50, "frames": 26}, "26 frames at 50 fps"),
        ({"filters": "setparams=colorspace=bt2020nc"}, "matrix is tagged bt2020nc"),
    ],
)
def test_a_stimulus_that_does_not_match_is_named_and_its_source_kept(tmp_path, match, made, cause):
    matched = match(
        make_clip(tmp_path / "a.mp4", filters=BT709), make_clip(tmp_path / "b.mp4", **made)
    )
    assert cause in matched.problems["x"]
    assert list(matched.recipes) == ["reference"]


@pytest.fixture
def third_frame_spoilt(monkeypatch):
    faithful = lossless.lossless_output

    def spoiling(frames, *rest):
        return faithful(frames.drawbox(0, 0, 2, 2, "white", enable="eq(n,2)"), *rest)

    monkeypatch.setattr(lossless, "lossless_output", spoiling)


def test_verification_catches_an_encoder_that_is_not_lossless(part, store, third_frame_spoilt):
    with pytest.raises(MediaError, match=r"a\.mp4: Frame 3 of the rendered clip differs"):
        store.render([part], quietly)
    assert not list(store.root.rglob("*.*"))


def test_verification_catches_a_slate_that_is_not_lossless(part, store, third_frame_spoilt):
    with pytest.raises(MediaError, match="slate “A”: Frame 3 of the rendered clip differs"):
        store.render([SlatePart("A", part.video, 13)], quietly)


@pytest.mark.parametrize("frames", [1, 2, 5, 6, 11, 31, 125])
def test_a_slate_has_its_length_and_no_two_key_frames_meet(part, store, frames):
    parts = [SlatePart("A", part.video, frames), part]
    store.render(parts, quietly)
    cell = store.cell(parts)
    shown = decode(cell)
    assert same_frames(shown, [shown[0]] * frames + decode(part.path))
    with av.open(str(cell)) as container:
        keys = [frame.key_frame for frame in container.decode(video=0)]
    assert keys[0] and keys[frames]
    assert frames == 1 or not keys[frames - 1]


def test_a_file_changed_after_it_was_checked_is_named_and_the_others_are_rendered(part, store):
    slate = SlatePart("A", part.video, 13)
    make_clip(part.path, hue=90)
    with pytest.raises(MediaError, match=r"a\.mp4: The file has changed"):
        store.render([part, slate], quietly)
    assert store.missing([part, slate]) == [part]


def test_the_same_content_is_not_encoded_again(tmp_path, part, store, match):
    store.render([part], quietly)
    copy = shutil.copy(part.path, tmp_path / "copy.mp4")
    without_ffmpeg = MediaStore(store.root, FFmpeg(tmp_path / "absent"))
    twin = ClipPart(copy, copy.name, match(copy, copy).recipes["x"])
    without_ffmpeg.render([twin], quietly)
    assert without_ffmpeg.path_of(twin).exists()


def test_too_little_disk_is_refused_before_anything_is_encoded(part, store):
    with pytest.raises(StateError, match=r"needs about .* GB free"):
        store.render([part], quietly, reserve_bytes=shutil.disk_usage(store.root).free)
    assert store.missing([part]) == [part]


def test_a_cell_has_even_timing_and_nothing_of_its_clips_metadata(tmp_path, store, match):
    path = make_clip(
        tmp_path / "a.mkv", "-metadata", "title=secretcodec", rate="60000/1001", frames=7
    )
    clip = ClipPart(path, path.name, match(path, path).recipes["x"])
    parts = [SlatePart("A", clip.video, 30), clip] * 20
    store.render(parts, quietly)
    cell = store.cell(parts)
    assert frame_times(cell) == [at * Fraction(1001, 60000) for at in range(37 * 20)]
    assert b"secretcodec" not in cell.read_bytes()
    with av.open(str(cell)) as container:
        assert {(f.colorspace, f.color_trc, f.color_range) for f in container.decode(video=0)} == {
            (1, 1, 1)
        }


def test_the_cell_cache_keeps_only_the_newest_when_it_is_full(part, store):
    cells = [[SlatePart(str(number), part.video, 2)] for number in range(6)]
    store.render([slate for (slate,) in cells], quietly)
    assert [path.exists() for path in [store.cell(cell) for cell in cells]] == [False] * 3 + [
        True
    ] * 3


def test_one_room_neither_waits_for_another_nor_takes_its_cells_away(part, store):
    cells = [[SlatePart(str(number), part.video, 2)] for number in range(6)]
    store.render([slate for (slate,) in cells], quietly)
    playing = [store.cell(cell, room=1) for cell in cells[:3]]
    with store.lock("room-1"):
        others = [store.cell(cell, room=2) for cell in cells]
    assert [path.exists() for path in playing + others] == [True] * 3 + [False] * 3 + [True] * 3
