"""Which bitstream and which MD5 belong to which file, by their names alone."""

import pytest

from app.documents.md5_files import Md5Line
from app.lab.clips.companions.linking import Linkable, link
from app.lab.clips.companions.md5_matching import Md5Matches
from app.lab.clips.companions.model import NO_COMPANIONS, Bitstream, Md5File, Received

QUESTION = "?"


def paired(decoded, bitstreams):
    received = [Bitstream(at, name, name, 1, f"md5 {at}") for at, name in enumerate(bitstreams)]
    clips = [Linkable(place, NO_COMPANIONS, is_reference=False) for place in decoded]
    return [
        QUESTION if found.candidates else found.bitstream and found.bitstream.name
        for found in link(clips, Received((*received,)))
    ]


@pytest.mark.parametrize(
    ("decoded", "bitstream"),
    [
        *(("/s/Park_r1.yuv", f"/s/Park_r1.{end}") for end in ("bit", "266", "vvc", "obu", "ivf")),
        ("/s/P01S01R1.yuv", "/s/p01s01r1.BIN"),
        ("/s/Park_r1.266.yuv", "/s/Park_r1.266"),
        ("/s/Park_r1_dec.y4m", "/s/str_Park_r1.bin"),
        ("/s/Park_1920x1080_50fps_10bit_420_r1.yuv", "/s/Park_r1.bin"),
        ("/s/P01/decoded/Park_r1.yuv", "/s/P01/Bitstreams/Park_r1.bin"),
        ("/s/yuv/P01/Park_r1.yuv", "/s/bin/P01/Park_r1.bin"),
        ("/s/frames/Park_vvc_r1.yuv", "/s/packed/Park_vvc_r1.bin"),
        ("/s/P01/Park_r1.yuv", "Park_r1.bin"),
    ],
)
def test_a_decoded_file_finds_its_bitstream(decoded, bitstream):
    assert paired([decoded], ["/s/Park_r2.bin", bitstream, "/s/Park_r11.bin"]) == [bitstream]


@pytest.mark.parametrize(
    ("decoded", "bitstreams", "expected"),
    [
        (["/a/x_r1.yuv", "/b/x_r1.yuv"], ["/b/x_r1.bin"], [None, "/b/x_r1.bin"]),
        (["/x_1280x720_r1.yuv"], ["/x_1920x1080_r1.bin"], [None]),
        (["/x_1280x720_50_22.yuv"], ["/x_1280x720_50_27.bin"], [None]),
        (["/x_r1.yuv"], ["/x_r1.bin", "/bin/x_r1.266"], [QUESTION]),
        (["/a/x_r1.yuv", "/b/x_r1.yuv"], ["x_r1.bin"], [QUESTION, QUESTION]),
        (["/vvc/x_r1.yuv"], ["/hevc/x_r1.265"], [QUESTION]),
    ],
)
def test_nothing_is_paired_on_a_guess(decoded, bitstreams, expected):
    assert paired(decoded, bitstreams) == expected


FILES = [
    *("/s/P01/dec/x_r1.yuv", "/s/P01/bin/x_r1.bin", "/s/P01/dec/x_r2.yuv"),
    *("/s/P02/dec/x_r1.yuv", "/s/P02/bin/x_r2.bin"),
]


@pytest.mark.parametrize(
    ("md5_file", "written", "expected"),
    [
        ("/s/all.md5", "P02/dec/x_r1.yuv", FILES[3]),
        ("/s/all.md5", "D:/jobs/P02/X_R1.YUV", FILES[3]),
        ("/s/all.md5", "P02/dec/x_r2.yuv", None),
        ("/s/P01/md5/all.md5", "/home/x_r1.yuv", FILES[0]),
        ("/s/P02/all.md5", "x_r2.yuv", None),
        ("/s/P01/bin/x_r1.bin.md5", "", FILES[1]),
        ("/s/P01/bin/x_r1.md5", "", FILES[0]),
        ("/s/P01/bin/x_r1_yuv.md5", "", FILES[0]),
        ("/s/P01/bin/x_r1.md5", "rec.yuv", FILES[0]),
        ("/s/P01/bin/x_r1.md5", "str.bin", FILES[1]),
        ("/s/P02/bin/x_r2.md5", "x_r2.yuv", None),
        ("/s/P01/dec/x_r1.md5", "x_r1.log", None),
        ("/s/P01/dec/x_r1.md5", "renamed.yuv", FILES[0]),
    ],
)
def test_a_sum_is_held_against_its_own_file_only(md5_file, written, expected):
    matches = Md5Matches([Md5File("sums", md5_file, (Md5Line("0" * 32, written),))], FILES)
    assert [file for file in FILES if matches.about_clip(file)] == ([expected] if expected else [])
    assert bool(matches.unmatched_lines) == (expected is None)
