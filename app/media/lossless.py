"""Encode a clip or a still losslessly, then prove it by decoding the result."""

import hashlib
import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice, zip_longest
from pathlib import Path

import ffmpeg
import numpy as np

from app.errors import MediaError
from app.media.formats import VideoFormat
from app.media.matching import Recipe
from app.media.probe import Progress, open_video
from app.media.runner import FFmpeg, Graph, clip_input, file_url, raw_options

_ENCODING_SHARE = 0.65


def render_clip(
    runner: FFmpeg, path: Path, recipe: Recipe, target: Path, progress: Progress
) -> None:
    own, shown, repeat = recipe.clip.format, recipe.shown_as, recipe.repeat
    first, end = recipe.start // repeat, math.ceil((recipe.start + recipe.frames) / repeat)
    frames = clip_input(path, recipe.clip).trim(start_frame=first, end_frame=end)
    planar = replace(shown, depth=own.depth)
    if recipe.resampled:
        frames = _reformat(frames, planar, "pc")
    # Frames are matched by index. Whatever timestamps the container had are dropped here.
    branches = frames.filter("settb", str(1 / shown.rate)).setpts(f"N*{repeat}").split()

    to_encode = branches[0]
    if not recipe.resampled:
        to_encode = _reformat(to_encode, planar, "pc")
    if own.depth != shown.depth:
        to_encode = _reformat(to_encode, shown, "tv")
    if repeat > 1:
        skipped = recipe.start % repeat
        to_encode = (
            to_encode.filter("tpad", stop=1, stop_mode="clone")
            .filter("fps", str(shown.rate))
            .trim(start_frame=skipped, end_frame=skipped + recipe.frames)
        )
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
    if len(lines) != end - first:
        raise MediaError(f"FFmpeg read {len(lines)} frames where {end - first} were expected.")
    given = [line.rsplit(",", 1)[1].strip() for line in lines]
    expected = [given[(recipe.start + at) // repeat - first] for at in range(recipe.frames)]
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


def _reformat(frames: Graph, video: VideoFormat, both_ranges: str) -> Graph:
    """With one range on both sides, levels stay as they are, whatever the clip's own range.

    "pc" is the only way out of FFmpeg's yuvj formats that does not squeeze them; "tv" is the only
    way to more bits that is a plain shift.
    """
    scaled = frames.filter(
        "scale",
        video.width,
        video.height,
        flags="lanczos+accurate_rnd+bitexact",
        in_range=both_ranges,
        out_range=both_ranges,
    )
    return scaled.filter("format", video.pixel_format)


def _lossless_output(frames: Graph, video: VideoFormat, target: Path) -> Graph:
    colour = video.colour
    # Colour given as output options makes FFmpeg convert the samples. The filter only tags them.
    tagged = frames.filter(
        "setparams",
        colorspace=colour.matrix,
        color_primaries=colour.primaries,
        color_trc=colour.transfer,
        range=colour.range,
        field_mode="prog",
        chroma_location="left",
    )
    # All parts of a cell must have the same headers, and none may carry its file's metadata.
    plain = tagged.filter("setsar", 1).filter("sidedata", mode="delete")
    timed = plain.filter("settb", str(1 / video.rate)).setpts("N").filter("fps", str(video.rate))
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
    """Each frame's Y, Cb and Cr, without the padding that decoders add to a row."""
    sample = np.dtype("<u2" if video.depth > 8 else "u1")
    with open_video(path) as (container, stream):
        stream.codec_context.thread_type = "AUTO"
        for frame in container.decode(stream):
            yield [
                np.ascontiguousarray(
                    np.frombuffer(memoryview(plane), sample).reshape(plane.height, -1)[
                        :, : plane.width
                    ]
                )
                for plane in frame.planes
            ]
