import numpy as np
import pytest

from tests.support.measuring import measured, pan, texture
from tests.support.shared import SHARED_DATA, needs_shared_data
from tests.support.video import ffmpeg, make_clip

SCENE = pan(50)
SOURCE = SCENE[5:45]


@pytest.fixture
def warnings(clip, tmp_path):
    """Of frames that have been through an encoder."""

    def found(frames, source=SOURCE, *, rate=50, crf=28, **chroma):
        coded = tmp_path / "coded.mp4"
        ffmpeg("-i", clip(frames, rate=rate, **chroma), "-crf", crf, coded)
        return list(measured("alignment", clip(source, rate=50), coded).warnings)

    return found


@pytest.mark.parametrize(
    ("frames", "said"),
    [
        (SCENE[4:44], "It is 1 frame late against its source."),
        (SOURCE[:1] + SOURCE[:-1], "It is 1 frame late against its source."),
        (SCENE[8:48], "It is 3 frames early against its source."),
        (SCENE[5:25] + SCENE[26:46], "It is 1 frame early against its source, in frames 21 to 40."),
        (
            SOURCE[:10] + SOURCE[9:10] * 6 + SOURCE[16:],
            "It is frozen in frames 11 to 16, while its source moves.",
        ),
        (SOURCE[:1] * 40, "It is frozen in frames 2 to 40, while its source moves."),
        (
            SOURCE[:10] + pan(5, seed=7) + SOURCE[15:],
            "It does not look like its source in frames 11 to 15.",
        ),
        (SOURCE[:25] + [SOURCE[0] * 0 + 16] * 15, "like its source in frames 26 to 40."),
        (SOURCE[:28] + [each + 15 for each in SOURCE[28:]], "shifted in frames 29 to 40."),
        (pan(40, seed=1), "It does not look like its source. It may be the wrong file"),
        ([SOURCE[0] * 0 + 16] * 40, "It does not look like its source. It may be the wrong file"),
        ([each + 8 for each in SOURCE], "it is 8 levels of 255 brighter"),
        ([each - 8 for each in SOURCE], "it is 8 levels of 255 darker"),
        ([(each - 16) * 255 / 219 for each in SOURCE], "limited range is stretched to full"),
        ([each * 219 / 255 + 16 for each in SOURCE], "full range is squeezed into limited"),
    ],
)
def test_each_fault_gets_its_own_warning_and_no_other(warnings, frames, said):
    (warning,) = warnings(frames)
    assert said in warning


def test_an_offset_and_a_level_shift_are_told_apart(warnings):
    late, brighter = warnings([each + 10 for each in SCENE[3:43]])
    assert "2 frames late" in late
    assert "10 levels of 255 brighter" in brighter


def test_other_colours_are_wrong_content(warnings):
    (warning,) = warnings(SOURCE, cb=90, cr=170)
    assert "colours are not those of its source" in warning


def test_a_half_rate_stimulus_may_keep_either_frame_but_not_be_late(warnings):
    assert warnings(SOURCE[::2], rate=25) == []
    assert warnings(SOURCE[1::2], rate=25) == []
    assert warnings([each for each in SOURCE[::2] for _ in range(2)]) == []
    assert warnings(SCENE[3:43:2], rate=25) == ["It is 2 frames late against its source."]


def test_heavy_coding_still_scenes_and_fades_are_no_fault(warnings):
    assert warnings(SOURCE, crf=45) == []
    noise = np.random.default_rng(1).normal(0, 3, (40, 64, 96))
    fade = [16 + (each - 16) * at / 39 for at, each in enumerate(SOURCE)]
    for source in ([texture()] * 40, list(texture() + noise), fade, [texture() * 0 + 16] * 40):
        assert warnings(source, source, crf=38) == []


def test_a_late_clip_of_twelve_frames_is_caught(tmp_path):
    source, late = make_clip(tmp_path / "a.y4m"), tmp_path / "late.mp4"
    ffmpeg("-i", source, "-vf", "tpad=start=1:start_mode=clone", "-frames:v", 12, late)
    assert measured("alignment", source, late).warnings == (
        "It is 1 frame late against its source.",
    )


@needs_shared_data
@pytest.mark.parametrize(
    ("filters", "crf", "said"),
    [
        ("null", 48, ()),
        ("scale=160:68", 38, ()),
        ("fps=12.5", 35, ()),
        ("tpad=start=1:start_mode=clone", 40, ("It is 1 frame late against its source.",)),
    ],
)
def test_camera_footage(tmp_path, filters, crf, said):
    source, coded = SHARED_DATA / "clips" / "bikes.mp4", tmp_path / "coded.mp4"
    ffmpeg("-i", source, "-vf", filters, "-t", 4, "-crf", crf, "-preset", "veryfast", coded)
    assert measured("alignment", source, coded, seconds=4).warnings == said


@needs_shared_data
def test_two_rungs_of_a_public_ladder_agree():
    rungs = (
        SHARED_DATA / "clips" / f"Seeking_{each}.mp4" for each in ("30_480_1050", "10_288_375")
    )
    assert measured("alignment", *rungs).warnings == ()
