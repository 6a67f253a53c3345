"""Encode a clip or a still losslessly, then prove it by decoding the result."""

import hashlib
import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from itertools import islice, zip_longest
from pathlib import Path

import ffmpeg
import numpy as np

from app.errors import MediaError
from app.media.formats import VideoFormat
from app.media.matching import Recipe
from app.media.planes import planes_of
from app.media.probe import Progress, open_video
from app.media.runner import FFmpeg, Graph, file_url, raw_options
from app.media.shown import as_shown, frames_used, own_frames, tagged

_ENCODING_SHARE = 0.65


def render_clip(
    runner: FFmpeg, path: Path, recipe: Recipe, target: Path, progress: Progress
) -> None:
    own, shown, repeat = recipe.clip.format, recipe.shown_as, recipe.repeat
    used = frames_used(recipe)
    branches = own_frames(path, recipe).split()
    to_encode = as_shown(branches[0], recipe)
    hash_file = target.with_suffix(".md5")
    hashed = branches[1].output(file_url(hash_file), f="framemd5", fps_mode="passthrough")
    try:
        runner.run(
            ffmpeg.merge_outputs(_lossless_output(to_encode, shown, target), hashed),
            on_frame=lambda done: progress(_ENCODING_SHARE * done / recipe.frames),
        )
        lines = [line for line in hash_file.read_text().splitlines() if not line.startswith("#")]
    finally:
        hash_file.unlink(missing_ok=True)
    if len(lines) != len(used):
        raise MediaError(f"FFmpeg read {len(lines)} frames where {len(used)} were expected.")
    given = [line.rsplit(",", 1)[1].strip() for line in lines]
    expected = [given[(recipe.start + at) // repeat - used.start] for at in range(recipe.frames)]
    verify(target, expected, shown, shown.depth - own.depth, progress)


def render_still(
    runner: FFmpeg, frame: bytes, frames: int, video: VideoFormat, target: Path
) -> None:
    held = ffmpeg.input("pipe:0", **raw_options(video)).filter("loop", frames - 1, size=1)
    runner.run(_lossless_output(held, video, target), feed=[frame])
    verify(
        target,
        [hashlib.md5(frame, usedforsecurity=False).hexdigest()] * frames,
        video,
        0,
        lambda _: None,
    )


def _lossless_output(frames: Graph, video: VideoFormat, target: Path) -> Graph:
    timed = tagged(frames, video).filter("fps", str(video.rate))
    return timed.output(
        file_url(target),
        f="mp4",
        vcodec="libx264",
        qp=0,
        preset="ultrafast",
        fps_mode="passthrough",
        video_track_timescale=track_timescale(video),
        map_metadata=-1,
        map_chapters=-1,
    )


def track_timescale(video: VideoFormat) -> int:
    """A whole number of ticks a frame, and few enough a second that joins round back exactly."""
    return video.rate.numerator * math.ceil(10_000 / video.rate.numerator)


def verify(
    path: Path, expected: Sequence[str], video: VideoFormat, shift: int, progress: Progress
) -> None:
    for number, (wanted, found) in enumerate(
        zip_longest(expected, _frame_hashes(path, video, shift)), 1
    ):
        if wanted != found:
            raise MediaError(f"Frame {number} of the rendered clip differs from its input.")
        progress(_ENCODING_SHARE + (1 - _ENCODING_SHARE) * number / len(expected))


def _frame_hashes(path: Path, video: VideoFormat, shift: int) -> Iterator[str]:
    for planes in _decoded_planes(path, video):
        digest = hashlib.md5(usedforsecurity=False)
        for plane in planes:
            if shift and (plane & ((1 << shift) - 1)).any():
                digest.update(b"not a plain shift")
            digest.update(((plane >> shift).astype(np.uint8) if shift else plane).data)
        yield digest.hexdigest()


def frame_at(path: Path, video: VideoFormat, index: int) -> bytes:
    with closing(_decoded_planes(path, video)) as frames:
        return b"".join(plane.tobytes() for plane in next(islice(frames, index, None)))


def _decoded_planes(path: Path, video: VideoFormat) -> Generator[list[np.ndarray], None, None]:
    with open_video(path) as (container, stream):
        stream.codec_context.thread_type = "AUTO"
        for frame in container.decode(stream):
            yield [np.ascontiguousarray(plane) for plane in planes_of(frame, video)]
