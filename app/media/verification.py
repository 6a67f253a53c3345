"""Verify a rendered part by decoding it and comparing each frame with the encoder's input."""

import hashlib
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np

from app.errors import MediaError
from app.media.containers import open_video
from app.media.formats import VideoFormat
from app.media.planes import Planes, planes_in, planes_of
from app.media.progress import Progress, quietly
from app.media.threads import codec_threads


def verify_clip(
    path: Path, video: VideoFormat, md5s: Sequence[str], shift: int, progress: Progress
) -> None:
    """Check each frame against the MD5 of its input, which had `shift` fewer bits per sample."""
    with closing(_decoded(path, video)) as frames:
        _require_equal(md5s, (_md5(planes, shift) for planes in frames), progress)


def verify_still(path: Path, video: VideoFormat, frame: bytes, count: int) -> None:
    """Check that a file holds exactly `count` copies of `frame`."""
    expected = planes_in(frame, video)
    with closing(_decoded(path, video)) as frames:
        matches = (all(map(np.array_equal, planes, expected)) for planes in frames)
        _require_equal([True] * count, matches, quietly)


def frame_at(path: Path, video: VideoFormat, index: int) -> bytes:
    """Return one frame of a rendered file as raw bytes."""
    with closing(_decoded(path, video)) as frames:
        return b"".join(plane.tobytes() for plane in next(islice(frames, index, None)))


def _require_equal(
    expected: Sequence[object], actual: Iterable[object], progress: Progress
) -> None:
    for number, (expected_frame, actual_frame) in enumerate(zip_longest(expected, actual), 1):
        if expected_frame != actual_frame:
            raise MediaError(f"Frame {number} of the rendered clip differs from its input.")
        progress(number / len(expected))


def _md5(planes: Planes, shift: int) -> str:
    digest = hashlib.md5(usedforsecurity=False)
    for plane in planes:
        if shift and (plane & ((1 << shift) - 1)).any():
            return "not a plain shift"
        samples = (plane >> shift).astype(np.uint8) if shift else np.ascontiguousarray(plane)
        digest.update(samples.data)
    return digest.hexdigest()


def _decoded(path: Path, video: VideoFormat) -> Generator[Planes, None, None]:
    with open_video(path) as (container, stream):
        stream.codec_context.thread_type = "AUTO"
        stream.codec_context.thread_count = codec_threads(video)
        for frame in container.decode(stream):
            yield planes_of(frame, video)
