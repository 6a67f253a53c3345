import pytest

from app.lab.clips.filename_labels import propose_labels

SETS = {
    "plain": {
        "Harbour_1920x1080_50.yuv": ("Harbour", "reference", "", ""),
        "Harbour_q42.yuv": ("Harbour", "q42", "", "q42"),
        "Harbour_hevc_qp27.yuv": ("Harbour", "hevc_qp27", "hevc", "qp27"),
        "harbour-MyCodec-R2.mp4": ("Harbour", "MyCodec_R2", "MyCodec", "R2"),
        "Harbour_1920x1080_50_VTM_QP_32.bin": ("Harbour", "VTM_QP32", "VTM", "QP32"),
        "Harbour_sharpened.mp4": ("Harbour", "sharpened", "", ""),
    },
    "one source's name begins another's": {
        "Park.y4m": ("Park", "reference", "", ""),
        "Park_Joy.y4m": ("Park_Joy", "reference", "", ""),
        "Park_Joy_vvc_r1.mp4": ("Park_Joy", "vvc_r1", "vvc", "r1"),
        "Park_vvc_r1.mp4": ("Park", "vvc_r1", "vvc", "r1"),
    },
    "an unknown system with a known rate point": {
        "Park.y4m": ("Park", "reference", "", ""),
        "Park_ours_r1.mp4": ("Park", "ours_r1", "ours", "r1"),
    },
    "VQEG": {
        "src01_hrc00_576x324.yuv420p10le.yuv": ("src01", "reference", "", ""),
        "src01_hrc01_576x324.yuv420p10le.yuv": ("src01", "hrc01", "", ""),
    },
    "marked references": {
        "Old_Town_ref.mov": ("Old_Town", "reference", "", ""),
        "Old_Town_denoised.mov": ("Old_Town", "denoised", "", ""),
        "av1_2.5M_Old_Town.mp4": ("Old_Town", "av1_2.5M", "av1", "2.5M"),
    },
    "a folder to a system": {
        "sources/Lake.y4m": ("Lake", "reference", "", ""),
        "hevc/Lake_r1.mp4": ("Lake", "hevc_r1", "hevc", "r1"),
        "vvc/Lake_r1.mp4": ("Lake", "vvc_r1", "vvc", "r1"),
    },
    "a folder to a source": {
        "Lake/original.y4m": ("Lake", "reference", "", ""),
        "Lake/x265_crf30.mp4": ("Lake", "x265_crf30", "x265", "crf30"),
    },
    "told apart by suffix": {
        "Lake_r1.265": ("Lake", "265_r1", "265", "r1"),
        "Lake_r1.266": ("Lake", "266_r1", "266", "r1"),
    },
}


@pytest.mark.parametrize("files", SETS.values(), ids=SETS)
def test_labels_are_proposed_from_names(files):
    proposed = [
        (labels.source, labels.condition, labels.system, labels.rate_point)
        for labels in propose_labels(list(files))
    ]
    assert dict(zip(files, proposed, strict=True)) == files


def test_a_bitrate_in_a_name_is_read():
    names = ["P_x264_800k.mp4", "P_x264_1.5Mbps.mp4", "P_4K_x264.mp4"]
    assert [labels.bitrate_kbps for labels in propose_labels(names)] == [800, 1500, None]


@pytest.mark.parametrize(
    "picture", ["720p", "1080p50", "1280x720", "50fps", "720p_59.94fps", "UHD"]
)
@pytest.mark.parametrize("system", ["acme", "hevc"])
def test_a_picture_that_all_names_share_is_no_system(picture, system):
    names = [f"Park_{system}_{rate}kbps_{picture}.mp4" for rate in (1000, 2000)]
    found = [(labels.system, labels.bitrate_kbps) for labels in propose_labels(names)]
    assert found == [(system, 1000), (system, 2000)]
