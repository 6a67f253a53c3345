"""Schemes of names as public data sets and labs have them, rebuilt with scenes of our own."""

import pytest

from app.lab.clips.filename_labels import read_names
from app.lab.clips.naming.doubts import Doubt

# A line has a name, its source, its condition, its system and its rate point. "-" is none.
SURE = {
    "a source with a format suffix": """
        pier_1080p50.mp4                          pier reference - -
        pier_x264_crf23.mp4                       pier x264_crf23 x264 crf23
        Mill_3840x2160_60fps_10bit_420_jvet.mp4   Mill reference - -
        Mill_VTM_QP32.mp4                         Mill VTM_QP32 VTM QP32
        Mill_acme_QP32.mp4                        Mill acme_QP32 acme QP32""",
    "JVET, with the source's whole name in each stimulus": """
        Mill2_3840x2160_60fps_10bit_420_jvet.yuv              Mill2 reference - -
        Mill2_3840x2160_60fps_10bit_420_jvet_RA_QP22_rec.yuv  Mill2 RA_QP22 RA QP22
        Mill2_3840x2160_60fps_10bit_420_jvet_LD_QP22_rec.yuv  Mill2 LD_QP22 LD QP22""",
    "AOM": """
        Quay1224_3840x2160_2997fps.y4m                 Quay1224 reference - -
        Quay1224_3840x2160_2997fps_av2_RA_QP_110.obu   Quay1224 av2_RA_QP110 av2_RA QP110""",
    "the scene last": """
        1280_720_3000K_av1_Old_Mill.mkv   Old_Mill 3000K_av1 av1 3000K
        1280_720_3000K_av1_Pier.mkv       Pier 3000K_av1 av1 3000K
        3840_2160_original_Pier.mkv       Pier reference - -""",
    "the size first": """
        4k_ref_quay2.yuv     quay2 reference - -
        4k_3M_quay2.yuv      quay2 4k_3M - 3M
        1080p_1M_quay2.yuv   quay2 1080p_1M - 1M""",
    "a master's size, and then the coded one": """
        Mill_7680x4320_60_420_10b_115-124s_qp27_8k_hevc.mkv     Mill qp27_8k_hevc hevc qp27
        Mill_7680x4320_60_420_10b_115-124s_qp27_1080_acme.mkv   Mill qp27_1080_acme acme qp27""",
    "a raw file's name inside another": """
        quay_1280x720_60_yuv420p.yuv_HEVC_1M.mp4     quay HEVC_1M HEVC 1M
        quay_1280x720_60_yuv420p.yuv_H264_0.5M.mp4   quay H264_0.5M H264 0.5M""",
    "VQEG": """
        test3_src01_original.avi   test3_src01 reference - -
        test3_src01_hrc02.avi      test3_src01 hrc02 - -
        SRC_02_HRC_00.avi          SRC02 reference - -
        src02hrc02.avi             SRC02 hrc02 - -""",
    "MCL": """
        videoSRC01_1920x1080_30.yuv         videoSRC01 reference - -
        videoSRC01_1920x1080_30_qp_25.264   videoSRC01 qp25 - qp25""",
    "a source with one frame rate beside a ladder": """
        Pier_200kbps_15.0fps_hevc.mp4   Pier 200kbps_hevc_15fps hevc 200kbps
        Pier_200kbps_60.0fps_hevc.mp4   Pier 200kbps_hevc_60fps hevc 200kbps
        Mill_200kbps_15.0fps_hevc.mp4   Mill 200kbps_hevc_15fps hevc 200kbps""",
    "LIVE Mobile": """
        qu_org.yuv   qu reference - -
        qu_r1.yuv    qu r1 - r1""",
    "numbered rates": """
        Park.y4m              Park reference - -
        Park_acme_rate1.mp4   Park acme_rate1 acme rate1
        Park_zeta_rate_2.mp4  Park zeta_rate2 zeta rate2""",
    "levels": """
        High_Street.y4m             High_Street reference - -
        High_Street_acme_low.mp4    High_Street acme_low acme low
        High_Street_acme_high.mp4   High_Street acme_high acme high
        High_Street_hevc_low.mp4    High_Street hevc_low hevc low""",
    "folders for the system and the rate": """
        test/hevc/r1/Scene.mp4   Scene hevc_r1 hevc r1
        test/acme/r1/Scene.mp4   Scene acme_r1 acme r1
        test/Scene.y4m           Scene reference - -""",
    "one such file alone": "hevc/r1/Scene.mp4 Scene hevc_r1 hevc r1",
    "a folder that all files are in": """
        hevc/8k/Pier.mp4           Pier reference - -
        hevc/8k/Pier_acme_r1.mp4   Pier acme_r1 acme r1""",
    "only the depth differs": """
        Park_hevc_r1_8bit.mp4    Park hevc_r1_8bit hevc_8bit r1
        Park_hevc_r1_10bit.mp4   Park hevc_r1_10bit hevc_10bit r1""",
    "a QP and the bitrate that it gave": """
        Park_2310k_hevc_qp32.mp4   Park 2310k_hevc_qp32 hevc qp32
        Park_1480k_vvc_qp32.mp4    Park 1480k_vvc_qp32 vvc qp32""",
    "one CRF under two caps": """
        Park_x264_crf23_2M.mp4   Park x264_crf23_2M x264 crf23_2M
        Park_x264_crf23_4M.mp4   Park x264_crf23_4M x264 crf23_4M""",
    "scenes named like conditions": """
        Anchor_Bay.y4m            Anchor_Bay reference - -
        Anchor_Bay_hevc_r1.mp4    Anchor_Bay hevc_r1 hevc r1
        Sprint_100m.y4m           Sprint_100m reference - -
        Sprint_100m_acme_r1.mp4   Sprint_100m acme_r1 acme r1""",
    "cameras": """
        IMG_0012.MOV              IMG_0012 reference - -
        IMG_0013.MOV              IMG_0013 reference - -
        VID_20240101_120000.mp4   VID_20240101_120000 reference - -""",
}
GUESSES = {
    "an unknown system and no reference": (
        Doubt.WHERE_SOURCE_ENDS,
        "Park_acme_1000kbps_720p.mp4 Park acme_1000kbps_720p acme 1000kbps",
    ),
    "unknown systems that meet several sources": (
        Doubt.WHERE_SOURCE_ENDS,
        """old_town_acme_r1   old_town acme_r1 acme r1
           old_town_zeta_r1   old_town zeta_r1 zeta r1
           park_acme_r1       park acme_r1 acme r1
           park_zeta_r1       park zeta_r1 zeta r1""",
    ),
    "Netflix": (
        Doubt.BARE_NUMBER,
        """Quay_25fps.yuv        Quay reference - -
           Quay_20_288_375.yuv   Quay 20_288_375 - 375
           Quay_30_384_550.yuv   Quay 30_384_550 - 550""",
    ),
    "a folder to a scene and to a system, and numbered files": (
        Doubt.BARE_NUMBER,
        """01/HEVC/1.mp4   01 HEVC_1 HEVC 1
           01/AV1/1.mp4    01 AV1_1 AV1 1
           02/HEVC/1.mp4   02 HEVC_1 HEVC 1""",
    ),
    "frame rates alone": (
        Doubt.WHICH_REFERENCE,
        """quay-120fps.mp4   quay reference - -
           quay-60fps.mp4    quay 60fps - -""",
    ),
    "no scene at all": (
        Doubt.NO_SOURCE,
        """ref.y4m       source reference - -
           hevc_r1.mp4   source hevc_r1 hevc r1""",
    ),
    "a folder that may be the source": (
        Doubt.FOLDER,
        """acme/Park_r1.mp4   Park acme_r1 acme r1
           zeta/Park_r1.mp4   Park zeta_r1 zeta r1""",
    ),
    "codes": (Doubt.CODE, "P01S03R2.mp4 P01S03R2 reference - -"),
    "two spellings of one name": (
        Doubt.SAME_LABELS,
        """Park_hevc_r1.mp4   Park hevc_r1 hevc r1
           Park-hevc-r1.mp4   Park hevc_r1 hevc r1""",
    ),
}


def doubts_after_checking(table):
    rows = [line.split() for line in table.strip().splitlines()]
    readings = read_names([name for name, *_ in rows])
    found = [
        [one.source, one.condition, one.system or "-", one.rate_point or "-"]
        for one in (reading.labels for reading in readings)
    ]
    assert found == [labels for _, *labels in rows]
    return {reading.doubt for reading in readings} - {None}


@pytest.mark.parametrize("table", SURE.values(), ids=SURE)
def test_a_scheme_is_read_without_a_guess(table):
    assert not doubts_after_checking(table)


@pytest.mark.parametrize(("doubt", "table"), GUESSES.values(), ids=GUESSES)
def test_a_guess_says_why_it_is_one(doubt, table):
    assert doubts_after_checking(table) == {doubt}


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (("4k", "8k"), [("4K", None), ("8K", None)]),
        (("qp30_4k", "qp30_6k"), [("4K", None), ("6K", None)]),
        (("8k", "32k"), [("", 8), ("", 32)]),
        (("4k_500k", "8k_500k"), [("4K", 500), ("8K", 500)]),
    ],
)
def test_the_set_says_whether_8k_is_a_size(words, expected):
    readings = read_names([f"Park_hevc_{word}.mp4" for word in words])
    assert [(one.labels.resolution, one.labels.bitrate_kbps) for one in readings] == expected


def test_a_source_whose_reference_is_missing_does_not_join_another_in_silence():
    *_, joy = read_names(["Park.y4m", "Park_hevc_r1.mp4", "Park_Joy_hevc_r1.mp4"])
    assert joy.doubt is Doubt.WHERE_SOURCE_ENDS


@pytest.mark.parametrize("source", ["Master_Chef", "Source_Code"])
def test_a_source_may_begin_with_a_word_for_a_reference_though_no_name_has_a_rate(source):
    names = [f"{source}.y4m", f"{source}_hevc.mp4", f"{source}_vvc.mp4"]
    assert [(one.labels.source, one.labels.condition) for one in read_names(names)] == [
        (source, condition) for condition in ("reference", "hevc", "vvc")
    ]
