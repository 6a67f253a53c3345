"""The clip itself, decoded without the product's help."""

import wave

import numpy as np
import pytest

from app.errors import InputError
from app.measures.chain.clip_file import design_of, make_clip
from app.measures.chain.design import parse_design
from app.media.runner import FFmpeg


def rgb_frames(record):
    options = "-i CLIP -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo"
    return np.fromfile(record(options, "frames.rgb"), np.uint8).reshape(-1, 180, 320, 3)


def test_the_steps_and_patches_are_the_standards(record):
    frame = rgb_frames(record)[60].astype(float)
    greys = frame[62, [round(15 + 290 * (step + 0.5) / 11) for step in range(11)], 1]
    light = 100 * ((greys / 255 + 0.055) / 1.055) ** 2.4
    assert light == pytest.approx(
        [2.0, 4.5, 8.1, 13.0, 19.8, 27.9, 37.8, 48.6, 63.0, 77.3, 89.9], rel=0.04
    )
    for patch, rgb in {0: (222, 205, 222), 9: (174, 52, 65), 14: (91, 101, 63)}.items():
        assert frame[87, round(15 + 290 * (patch + 0.5) / 15)] == pytest.approx(rgb, abs=2)


def test_each_pulse_starts_with_its_flash(record):
    lit = rgb_frames(record)[:, 162, 200, 1] > 128
    flashes = (np.flatnonzero(lit[1:] & ~lit[:-1]) + 1) / 25
    with wave.open(str(record("-i CLIP -ac 1", "sound.wav"))) as wav:
        sound = np.frombuffer(wav.readframes(wav.getnframes()), "<i2")
    loud = np.flatnonzero(np.abs(sound) > 100) / 48000
    pulses = loud[np.diff(loud, prepend=-1) > 0.15]
    assert len(flashes) == 5
    assert pulses == pytest.approx(flashes, abs=0.001)
    assert len(sound) == 5 * 48000


@pytest.mark.parametrize(
    ("name", "rate"), [("a.mkv", "59.94"), ("b.mov", "12.5"), ("-c: [d].MP4", "23.976")]
)
def test_a_clip_is_known_again_in_each_form(tmp_path, name, rate):
    design = parse_design("322x242", rate, 4)
    make_clip(tmp_path / name, design, FFmpeg(), lambda *_: None)
    assert design_of(tmp_path / name) == design
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    ("size", "rate", "seconds", "cause"),
    [
        ("big", "25", 20, "not a picture size"),
        ("64x48", "25", 20, "from 320×180"),
        ("641x360", "25", 20, "must be even"),
        ("640x360", "fast", 20, "not a frame rate"),
        ("640x360", "0", 20, "from 10 to 120"),
        ("640x360", "25", 501, "from 4 to 500"),
    ],
)
def test_an_impossible_clip_is_refused(size, rate, seconds, cause):
    with pytest.raises(InputError, match=cause):
        parse_design(size, rate, seconds)
