"""Encode the chain's test clip from frames and sound that the caller has generated."""

import tempfile
import wave
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import ffmpeg

from app.errors import InputError
from app.media.filters import colour_tagged
from app.media.formats import VideoFormat
from app.media.progress import OnFrame
from app.media.runner import FFmpeg, file_url, raw_options

_LOSSLESS = {"qp": 0, "acodec": "pcm_s16le"}
_OPTIONS_BY_SUFFIX: dict[str, dict[str, Any]] = {
    ".mkv": _LOSSLESS,
    ".mov": _LOSSLESS,
    # Few hardware decoders accept lossless H.264.
    ".mp4": {"qp": 4, "acodec": "aac", "b:a": "320k", "movflags": "+faststart"},
}


def write_clip(
    path: Path,
    video: VideoFormat,
    frames: Iterable[bytes],
    sample_rate: int,
    sound: Iterable[bytes],
    runner: FFmpeg,
    on_frame: OnFrame,
) -> None:
    """Encode raw frames and 16-bit stereo `sound` to `path`, which appears only when complete."""
    options = _OPTIONS_BY_SUFFIX.get(path.suffix.lower())
    if options is None:
        raise InputError(
            f"The test clip's name must end in one of {', '.join(_OPTIONS_BY_SUFFIX)}."
        )
    if path.is_dir():
        raise InputError("It is a folder. Name a file for the test clip.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".evp-") as folder:
        sound_file, draft = Path(folder, "sound.wav"), Path(folder, f"clip{path.suffix}")
        with wave.open(str(sound_file), "wb") as wav:
            wav.setparams((2, 2, sample_rate, 0, "NONE", ""))
            for block in sound:
                wav.writeframes(block)
        picture = colour_tagged(ffmpeg.input("pipe:0", **raw_options(video)), video.colour)
        graph = ffmpeg.output(
            picture,
            ffmpeg.input(file_url(sound_file)).audio,
            file_url(draft),
            vcodec="libx264",
            preset="veryfast",
            g=round(video.rate),
            **options,
        )
        runner.run(graph, feed=frames, on_frame=on_frame)
        draft.replace(path)
