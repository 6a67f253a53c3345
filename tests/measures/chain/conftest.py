import shlex

import pytest

from app.measures.chain.clip_file import make_clip
from app.measures.chain.design import parse_design
from app.measures.chain.pipeline import ChainOptions, measure_chain
from app.media.progress import quietly
from app.media.runner import FFmpeg
from tests.support.video import ffmpeg


@pytest.fixture(scope="session")
def clip(tmp_path_factory):
    """125 frames at 25 fps, with pulses at 0.2, 1.2 ... 4.2 s."""
    path = tmp_path_factory.mktemp("chain") / "clip.mkv"
    make_clip(path, parse_design("320x180", "25", 5), FFmpeg(), quietly)
    return path


@pytest.fixture
def record(clip, tmp_path):
    """Runs FFmpeg as the chain. CLIP stands for the test clip."""

    def record(options, name="recording.mp4"):
        arguments = [clip if each == "CLIP" else each for each in shlex.split(options)]
        ffmpeg(*arguments, "-preset", "veryfast", tmp_path / name)
        return tmp_path / name

    return record


@pytest.fixture
def measure(clip):
    def measure(recording, every=25, **choices):
        return measure_chain(clip, recording, ChainOptions(every=every, **choices), quietly)

    return measure


@pytest.fixture
def through(record, measure):
    def through(options, name="recording.mp4", **choices):
        return measure(record(options, name), **choices)

    return through
