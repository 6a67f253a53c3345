"""Resolutions and frame rates in the names of clips."""

from itertools import permutations, product

import pytest

from app.lab.clips.filename_labels import propose_labels

CODECS = ("h264", "hevc", "vp9")
RUNGS = (("200kbps", "360p"), ("2000kbps", "720p"), ("2000kbps", "1080p"), ("15000kbps", "2160p"))


def proposed(*names, known=()):
    return [
        (labels.source, labels.condition, labels.system, labels.resolution, labels.frame_rate)
        for labels in propose_labels(names, known)
    ]


@pytest.mark.parametrize("order", [*permutations(range(4))])
@pytest.mark.parametrize(
    ("reference", "ending"),
    [([], ""), (["Old_Town.y4m"], ".mp4"), (["Old_Town_2160p.y4m"], ".mkv")],
)
def test_a_ladder_has_three_codecs_in_any_order_of_the_words(order, reference, ending):
    clips = [(rate, size, "59.94fps", codec) for (rate, size), codec in product(RUNGS, CODECS)]
    names = ["_".join(["Old_Town", *(words[at] for at in order)]) + ending for words in clips]
    found = propose_labels(names + reference)
    assert [
        (labels.rate_point, labels.resolution, labels.frame_rate, labels.system)
        for labels in found[:12]
    ] == [(rate, size, 59.94, codec) for rate, size, _, codec in clips]
    assert {labels.source for labels in found} == {"Old_Town"}
    assert len({labels.condition for labels in found}) == len(found)
    assert [labels.condition for labels in found[12:]] == ["reference"] * len(reference)


LADDERS = {
    "frame rates": {
        "P_500kbps_15fps_hevc.mp4": ("P", "500kbps_hevc_15fps", "hevc", "", 15),
        "P_500kbps_60fps_hevc.mp4": ("P", "500kbps_hevc_60fps", "hevc", "", 60),
    },
    "sizes, of which only one rate point has both": {
        "P_av1_1280x720_q48.mp4": ("P", "av1_q48_1280x720", "av1", "1280x720", None),
        "P_av1_1280x720_q61.mp4": ("P", "av1_q61_1280x720", "av1", "1280x720", None),
        "P_av1_1920x1080_q61.mp4": ("P", "av1_q61_1920x1080", "av1", "1920x1080", None),
    },
    "lines with a rate": {
        "P_1080p50_vvc_r1.mp4": ("P", "1080p50_vvc_r1", "vvc", "1080p", 50),
        "P_1080p25_vvc_r1.mp4": ("P", "1080p25_vvc_r1", "vvc", "1080p", 25),
        "P_720p5994_vvc_r1.mp4": ("P", "720p5994_vvc_r1", "vvc", "720p", 59.94),
    },
    "a bare rate after the size": {
        "P_1920x1080_30_vvc_r1.yuv": ("P", "vvc_r1_30fps", "vvc", "1920x1080", 30),
        "P_1920x1080_60_vvc_r1.yuv": ("P", "vvc_r1_60fps", "vvc", "1920x1080", 60),
    },
    "4K and 8K": {
        "P_qp26_4k_hevc.mp4": ("P", "qp26_4k_hevc", "hevc", "4K", None),
        "P_qp26_8k_hevc.mp4": ("P", "qp26_8k_hevc", "hevc", "8K", None),
    },
    "a folder to a resolution": {
        "hevc/720p/P_r1.mp4": ("P", "hevc_r1_720p", "hevc", "720p", None),
        "hevc/1080p/P_r1.mp4": ("P", "hevc_r1_1080p", "hevc", "1080p", None),
        "vvc/720p/P_r1.mp4": ("P", "vvc_r1_720p", "vvc", "720p", None),
    },
    "only the lower rung says so": {
        "P_vvc_r1.mp4": ("P", "vvc_r1", "vvc", "", None),
        "P_vvc_r1_30fps.mp4": ("P", "vvc_r1_30fps", "vvc", "", 30),
    },
    "nothing but the frame rate": {
        "P.mp4": ("P", "reference", "", "", None),
        "P_15fps.mp4": ("P", "15fps", "", "", 15),
        "P_30fps.mp4": ("P", "30fps", "", "", 30),
    },
    "one size in two spellings": {
        "P_1280x720_vvc_r1.mp4": ("P", "vvc_r1_720p", "vvc", "720p", None),
        "P_hevc_720p_r1.mp4": ("P", "hevc_720p_r1", "hevc", "720p", None),
        "P_hevc_360p_r1.mp4": ("P", "hevc_360p_r1", "hevc", "360p", None),
    },
    "a source with one rung beside a ladder": {
        "P_vvc_360p_r1.mp4": ("P", "vvc_360p_r1", "vvc", "360p", None),
        "P_vvc_720p_r1.mp4": ("P", "vvc_720p_r1", "vvc", "720p", None),
        "M_vvc_720p_r1.mp4": ("M", "vvc_720p_r1", "vvc", "720p", None),
        "BQ_1920x1080_60_vvc_r1.mp4": ("BQ", "vvc_r1", "vvc", "", None),
    },
}
NO_LADDERS = {
    "each source has its own format": {
        "BQTerrace_1920x1080_60.yuv": ("BQTerrace", "reference", "", "", None),
        "BQTerrace_1920x1080_60_qp22.yuv": ("BQTerrace", "qp22", "", "", None),
        "BQTerrace_1920x1080_60_qp37.yuv": ("BQTerrace", "qp37", "", "", None),
        "BQMall_832x480_50_qp22.yuv": ("BQMall", "qp22", "", "", None),
    },
    "the lines are part of the source's name": {
        "run_1080p50.y4m": ("run_1080p50", "reference", "", "", None),
        "run_1080p50_x264_crf23.mp4": ("run_1080p50", "x264_crf23", "x264", "", None),
    },
    "each size has its own reference": {
        "run_1080p.y4m": ("run_1080p", "reference", "", "", None),
        "run_1080p_x264_crf23.mp4": ("run_1080p", "x264_crf23", "x264", "", None),
        "run_720p.y4m": ("run_720p", "reference", "", "", None),
        "run_720p_x264_crf23.mp4": ("run_720p", "x264_crf23", "x264", "", None),
    },
    "only the reference has lines": {
        "pier_1080p50.mp4": ("pier", "reference", "", "", None),
        "pier_x264_crf23.mp4": ("pier", "x264_crf23", "x264", "", None),
    },
    "the numbers after the size are no frame rates": {
        "P_hevc_1280x720_22.mp4": ("P", "hevc_22", "hevc", "", None),
        "P_hevc_1280x720_30.mp4": ("P", "hevc_30", "hevc", "", None),
    },
}


@pytest.mark.parametrize(
    "files", [*LADDERS.values(), *NO_LADDERS.values()], ids=[*LADDERS, *NO_LADDERS]
)
def test_a_picture_is_a_factor_only_where_a_source_has_several(files):
    assert dict(zip(files, proposed(*files), strict=True)) == files


def test_a_source_that_the_operator_has_named_is_kept():
    found = proposed("P_720p_vvc_r1.mp4", "P_1080p_vvc_r1.mp4", known=["P_720p"])
    assert [source for source, *_ in found] == ["P_720p", "P_1080p"]


def test_4k_is_no_bitrate():
    (labels,) = propose_labels(["P_qp26_4k_hevc.mp4"])
    assert (labels.system, labels.rate_point, labels.bitrate_kbps) == ("hevc", "qp26", None)
