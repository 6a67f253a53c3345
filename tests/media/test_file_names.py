from fractions import Fraction

import pytest

from app.media.file_names import read_file_name
from app.media.formats import FormatHints

NTSC = Fraction(30000, 1001)


@pytest.mark.parametrize(
    ("name", "words", "hints", "frames"),
    [
        ("Harbour_1920x1080_50.yuv", "Harbour", (1920, 1080, 50), None),
        ("Dancers_3840x2160_60fps_10bit_420.yuv", "Dancers", (3840, 2160, 60, 10, "420"), None),
        ("Arena_1920x1080_60_8bit_420.yuv", "Arena", (1920, 1080, 60, 8, "420"), None),
        ("Dinner_3840x2160_2997fps_10bit_420.yuv", "Dinner", (3840, 2160, NTSC, 10, "420"), None),
        (
            "Hedge_3840x2160_120_10b_709_420.yuv",
            "Hedge",
            (3840, 2160, 120, 10, "420", "bt709"),
            None,
        ),
        (
            "Bonfire_3840x2160_30fps_bt709_420_videoRange.yuv",
            "Bonfire",
            (3840, 2160, 30, None, "420", "bt709", "limited"),
            None,
        ),
        ("Market_3840x2160_60_600.yuv", "Market", (3840, 2160, 60), 600),
        ("src01_hrc01_576x324.yuv420p10le.yuv", "src01 hrc01", (576, 324, None, 10, "420"), None),
        ("Harbour_hevc_qp27.yuv", "Harbour hevc qp27", (), None),
        ("Lake_1280x720_29.97_x264_1.5M.yuv", "Lake x264 1.5M", (1280, 720, NTSC), None),
        ("Sun_1920x1080p50_pq_bt2020.yuv", "Sun", (1920, 1080, 50, None, None, "pq"), None),
        ("Seeking_30_480_1050.mp4", "Seeking 30 480 1050", (), None),
        ("Odd_99999x1_0fps.yuv", "Odd 99999x1 0fps", (), None),
    ],
)
def test_the_format_is_read_from_the_name(name, words, hints, frames):
    read = read_file_name(name)
    assert (" ".join(read.words), read.hints, read.frames) == (words, FormatHints(*hints), frames)


@pytest.mark.parametrize(
    ("name", "words", "depth", "chroma", "colour", "levels"),
    [
        ("Fair_1920x1080p_50_10b_pq_709_ct2020_420_rev1", "Fair rev1", 10, "420", "pq", None),
        ("Stage_1920x1080p_50_10b_pq_P3_ct2020_420", "Stage", 10, "420", "pq", None),
        ("Street_1920x1080_50p_10bit_420_hlg", "Street", 10, "420", "hlg", None),
        ("Robot_1920x1080p_50_10_709_420", "Robot", 10, "420", "bt709", None),
        ("Balloon_1920x1080p_50_10_2020_420", "Balloon", 10, "420", "bt2020", None),
        ("Bee_1920x1080_50fps_420_8bit_YUV", "Bee", 8, "420", None, None),
        ("Pier_422_1920x1080_50fps_16-bit", "Pier", 16, "422", None, None),
        ("Pier_1920x1080@50_10bit444_full_range", "Pier", 10, "444", None, "full"),
        ("Pier (1920 x 1080, 50 fps, 4.2.2)", "Pier", None, "422", None, None),
        ("Pier_yuvj420p_1920x1080p50_P3", "Pier P3", None, "420", None, "full"),
        ("Full_Moon_2020_1920x1080_50_p010le", "Full Moon 2020", 10, "420", None, None),
    ],
)
def test_format_words_are_read_in_any_order(name, words, depth, chroma, colour, levels):
    read = read_file_name(f"{name}.yuv")
    assert read.hints == FormatHints(1920, 1080, 50, depth, chroma, colour, levels)
    assert (" ".join(read.words), read.doubts) == (words, {})
