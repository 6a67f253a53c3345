"""Verify a rendered part by decoding it and comparing each frame with the encoder's input."""

import hashlib
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np

from app.errors import InputError, MediaError
from app.media.containers import open_video, refusing_damage
from app.media.conversions.step import Step
from app.media.formats import VideoFormat
from app.media.planes import Planes, planes_in, planes_of
from app.media.progress import Progress, quietly
from app.media.threads import codec_threads


def verify_clip(
    path: Path, video: VideoFormat, md5s: Sequence[str], steps: Sequence[Step], progress: Progress
) -> None:
    """Check each frame against the MD5 of its input, which was taken before `steps`."""
    with closing(_decoded(path, video)) as frames:
        _require_equal(md5s, (_md5(planes, steps) for planes in frames), progress)


def verify_still(path: Path, video: VideoFormat, frame: bytes, count: int) -> None:
    """Check that a file holds exactly `count` copies of `frame`."""
    expected = planes_in(frame, video)
    with closing(_decoded(path, video)) as frames:
        matches = (all(map(np.array_equal, planes, expected)) for planes in frames)
        _require_equal([True] * count, matches, quietly)


def same_frames(path: Path, verified: Path, video: VideoFormat, progress: Progress) -> bool:
    """Return whether a file that may be damaged decodes to the frames of a verified one."""
    with closing(_decoded(verified, video)) as frames:
        md5s = [_md5(planes, ()) for planes in frames]
    try:
        with refusing_damage(lambda: "It cannot be decoded"):
            verify_clip(path, video, md5s, (), progress)
    except (InputError, MediaError, ValueError):
        return False
    return True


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


def _md5(planes: Planes, undone: Sequence[Step]) -> str:
    for step in reversed(undone):
        planes = step.undo(planes) if step.undo else planes
    digest = hashlib.md5(usedforsecurity=False)
    for plane in planes:
        digest.update(np.ascontiguousarray(plane).data)
    return digest.hexdigest()


def _decoded(path: Path, video: VideoFormat) -> Generator[Planes, None, None]:
    with open_video(path) as (container, stream):
        stream.codec_context.thread_type = "AUTO"
        stream.codec_context.thread_count = codec_threads(video)
        for frame in container.decode(stream):
            yield planes_of(frame, video)
