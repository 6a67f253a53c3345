"""Work out the format of a raw YUV file, which has no header, and check it against the bytes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from app.errors import InputError
from app.media.formats import CHROMAS, DEPTHS, FormatHints, VideoFormat

_SAMPLE_BYTES = 1 << 18
_SAMPLE_PLACES = 16


def raw_format(path: Path, stated: FormatHints, of_source: FormatHints) -> tuple[VideoFormat, int]:
    """Return the format and the frame count of a raw file.

    The depth is never inherited from the source, because codecs often turn 8 bits into 10.
    """
    hints = stated.filled_from(replace(of_source, depth=None))
    if hints.width is None or hints.height is None or hints.rate is None:
        missing = [] if hints.width and hints.height else ["picture size"]
        missing += [] if hints.rate else ["frame rate"]
        raise InputError(
            f"This raw file does not state its {' or '.join(missing)}. Enter its format."
        )
    size = path.stat().st_size
    sampled_depth = _depth_of_samples(path, size)
    video = VideoFormat(
        hints.width,
        hints.height,
        hints.rate,
        hints.depth or sampled_depth,
        hints.chroma or "420",
        hints.tags,
    )
    if video.depth != sampled_depth:
        raise InputError(
            f"It is said to be {video.depth}-bit, but its samples are {sampled_depth}-bit."
        )
    frames, remainder = divmod(size, video.frame_bytes)
    if remainder:
        raise InputError(
            f"Its {size:,} bytes are {size / video.frame_bytes:.2f} frames of {video}: "
            f"the size is wrong, or the file is truncated.{_suggest_chroma(video, size)}"
        )
    return video, frames


def _depth_of_samples(path: Path, size: int) -> int:
    """Guess the bit depth: read as 16-bit words, only 10-bit video stays under 1024."""
    with path.open("rb") as file:
        for place in range(_SAMPLE_PLACES):
            file.seek(size * place // _SAMPLE_PLACES // 2 * 2)
            sample = file.read(_SAMPLE_BYTES)
            if np.frombuffer(sample, "<u2", len(sample) // 2).max(initial=0) > 1023:
                return DEPTHS[0]
    return DEPTHS[1]


def _suggest_chroma(video: VideoFormat, size: int) -> str:
    fitting = [
        chroma for chroma in CHROMAS if size % replace(video, chroma=chroma).frame_bytes == 0
    ]
    return f" It would fit {':'.join(fitting[0])}." if fitting else ""
