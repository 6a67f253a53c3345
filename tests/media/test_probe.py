import subprocess
from fractions import Fraction
from random import Random

import pytest

from app.errors import InputError
from app.media.formats import Colour, FormatHints
from tests.support.shared import SHARED_DATA, needs_shared_data
from tests.support.video import BT709, FFMPEG, ffmpeg, make_clip

X265 = ("-c:v", "libx265", "-x265-params", "log-level=none")
KINDS = {
    "a.mp4": (),
    "fast.mp4": ("-movflags", "+faststart"),
    "a.mkv": (),
    "a.mov": ("-c:v", "mpeg4"),
    "a.y4m": (),
    "a.webm": ("-c:v", "libvpx-vp9", "-deadline", "realtime"),
    "a.264": (),
    "a.265": X265,
    "hevc.bin": (*X265, "-f", "hevc"),
    "a.ivf": ("-c:v", "libaom-av1", "-cpu-used", "8"),
    "a.ts": ("-c:v", "libx264"),
    "a_96x64_2997fps.yuv": (),
}


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_of_file_gives_its_format_and_length(tmp_path, inspect, name):
    clip = inspect(make_clip(tmp_path / name, *KINDS[name], rate="30000/1001", frames=31))
    assert (clip.format.size, clip.format.rate, clip.frames) == ("96×64", Fraction(30000, 1001), 31)


@pytest.mark.parametrize(
    "name", ["a.mp4", "fast.mp4", "a.mkv", "a.y4m", "a.webm", "a.264", "a_96x64_2997fps.yuv"]
)
def test_a_truncated_file_is_called_truncated(tmp_path, inspect, name):
    path = make_clip(tmp_path / name, *KINDS[name], frames=60)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 7 // 10 + 1])
    with pytest.raises(InputError, match="truncated"):
        inspect(path)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("slices.mp4", ("-slices", 4)),
        ("slices.264", ("-slices", 4)),
        ("cavlc.mkv", ("-preset", "ultrafast")),
        ("mpeg2.ts", ()),
        ("hevc.265", X265),
    ],
)
def test_damage_in_mid_stream_is_refused_whenever_ffmpeg_reports_it(
    tmp_path, inspect, name, options
):
    path = make_clip(tmp_path / name, *options, size="256x144")
    whole, reported = path.read_bytes(), 0
    assert inspect(path).frames == 12
    for percent in range(30, 80, 5):
        at = len(whole) * percent // 100
        damage = Random(percent).randbytes(1000) if percent % 10 else bytes(200)
        path.write_bytes(whole[:at] + damage + whole[at + len(damage) :])
        decoding = [FFMPEG, "-v", "error", "-threads", "1", "-i", path, "-f", "null", "-"]
        if subprocess.run(decoding, capture_output=True, check=False).stderr:
            reported += 1
            with pytest.raises(InputError, match="damaged"):
                inspect(path)
    assert reported


def test_sound_that_outlasts_the_picture_is_no_truncation(tmp_path, inspect):
    silent, both = make_clip(tmp_path / "a.mp4"), tmp_path / "both.mkv"
    ffmpeg("-i", silent, "-f", "lavfi", "-i", "sine=duration=2", "-c:v", "copy", both)
    assert inspect(both).frames == 12


def test_an_mp4_cut_by_an_edit_list_has_the_frames_that_play(tmp_path, inspect):
    whole, cut = make_clip(tmp_path / "a.mp4", frames=50), tmp_path / "cut.mp4"
    ffmpeg("-ss", "0.4", "-i", whole, "-c", "copy", cut)
    assert inspect(cut).frames == 40


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"not video" * 99, "not a video file"),
        (b"ffconcat version 1.0\nfile a.mp4\n", "not a video file"),
    ],
)
def test_a_file_that_is_not_video_is_named(tmp_path, inspect, content, cause):
    make_clip(tmp_path / "a.mp4")
    (tmp_path / "b.mp4").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        inspect(tmp_path / "b.mp4")


def test_colour_tags_are_read_and_the_operator_can_overrule_them(tmp_path, inspect):
    path = make_clip(tmp_path / "a.mp4", filters=BT709)
    assert inspect(path).format.colour == Colour("bt709", "bt709", "bt709", "limited")
    assert inspect(path, colour="pq").format.colour == Colour(
        "bt2020nc", "bt2020", "smpte2084", "limited"
    )
    assert inspect(make_clip(tmp_path / "b.mp4")).format.colour == Colour()


def test_a_stream_without_timing_takes_its_sources_rate_or_asks(tmp_path, inspect):
    path = make_clip(
        tmp_path / "a.265", "-c:v", "libx265", "-x265-params", "log-level=none:vui-timing-info=0"
    )
    assert inspect(path, FormatHints(rate=Fraction(50))).format.rate == 50
    with pytest.raises(InputError, match="does not state its frame rate"):
        inspect(path)


@pytest.mark.parametrize(("pixels", "depth"), [("yuv420p", 8), ("yuv420p10le", 10)])
def test_raw_depth_comes_from_the_samples_and_the_rest_from_the_source(
    tmp_path, inspect, pixels, depth
):
    of_source = FormatHints(96, 64, Fraction(50), 8, "420")
    clip = inspect(make_clip(tmp_path / "Park_q42.yuv", pixels=pixels), of_source)
    assert (str(clip.format), clip.frames) == (f"96×64, 50 fps, {depth}-bit 4:2:0", 12)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a.yuv", "picture size or frame rate"),
        ("a_96x64.yuv", "state its frame rate"),
        ("a_100x64_25.yuv", "110,592 bytes are 11.52 frames of 100×64"),
        ("a_96x64_25_10bit.yuv", "said to be 10-bit, but its samples are 8-bit"),
    ],
)
def test_a_wrong_or_missing_raw_format_is_named(tmp_path, inspect, name, cause):
    with pytest.raises(InputError, match=cause):
        inspect(make_clip(tmp_path / name))


@needs_shared_data
@pytest.mark.parametrize(
    ("name", "described", "frames"),
    [
        ("bikes.mp4", "640×272, 25 fps, 8-bit 4:2:0", 250),
        ("bigbuckbunny.mp4", "1280×720, 25 fps, 8-bit 4:2:0", 132),
        ("park_joy_420_720p50_frm0to9_480x270.y4m", "480×270, 50 fps, 8-bit 4:2:0", 10),
        ("src01_hrc01_576x324.yuv420p10le.yuv", "576×324, 24 fps, 10-bit 4:2:0", 3),
    ],
)
def test_public_clips_have_their_known_formats(inspect, name, described, frames):
    clip = inspect(SHARED_DATA / "clips" / name, FormatHints(rate=Fraction(24)))
    assert (str(clip.format), clip.frames) == (described, frames)
