"""Encode a clip or a still picture losslessly, and verify the result."""

import io
import math
from itertools import cycle
from pathlib import Path

import ffmpeg

from app.errors import MediaError
from app.media.containers import open_video
from app.media.filters import as_shown, frames_used, reversible_steps, selected_frames, tagged
from app.media.formats import VideoFormat
from app.media.matching import Recipe
from app.media.progress import Progress, stage
from app.media.runner import FFmpeg, Graph, file_url, raw_options
from app.media.threads import codec_threads
from app.media.verification import frame_at as frame_at
from app.media.verification import verify_clip, verify_still

_ENCODING_SHARE = 0.65


def render_clip(
    runner: FFmpeg, path: Path, recipe: Recipe, target: Path, progress: Progress
) -> None:
    """Encode the frames that a recipe selects, and check each against the hash of its input."""
    shown_format = recipe.shown_as
    frame_range = frames_used(recipe)
    branches = selected_frames(path, recipe, threads=str(codec_threads(shown_format))).split()
    to_encode = as_shown(branches[0], recipe)
    hash_file = target.with_suffix(".md5")
    # More threads would only hold more copies of frames.
    hashed = branches[1].output(
        file_url(hash_file), f="framemd5", fps_mode="passthrough", threads=1
    )
    try:
        runner.run(
            ffmpeg.merge_outputs(lossless_output(to_encode, shown_format, target), hashed),
            on_frame=lambda done: progress(_ENCODING_SHARE * done / recipe.frames),
        )
        lines = [line for line in hash_file.read_text().splitlines() if not line.startswith("#")]
    finally:
        hash_file.unlink(missing_ok=True)
    if len(lines) != len(frame_range):
        raise MediaError(f"FFmpeg read {len(lines)} frames where {len(frame_range)} were expected.")
    input_hashes = [line.rsplit(",", 1)[1].strip() for line in lines]
    expected = [input_hashes[index - frame_range.start] for index in recipe.frames_shown]
    verify_clip(
        target,
        shown_format,
        expected,
        reversible_steps(recipe),
        stage(progress, _ENCODING_SHARE, 1),
    )


def render_still(
    runner: FFmpeg, frame: bytes, frames: int, video: VideoFormat, target: Path, *, encoded: int
) -> None:
    """Write a clip that holds one picture for `frames` frames, and verify it.

    Only about `encoded` frames are encoded, and their packets are repeated for the rest.
    """
    # A key frame must not come last: H.264 would not tell it apart from the next part's first.
    encoded = next((count for count in range(encoded, frames) if frames % count != 1), frames)
    looped = ffmpeg.input("pipe:0", **raw_options(video)).filter("loop", encoded - 1, size=1)
    runner.run(lossless_output(looped, video, target), feed=[frame])
    _repeat_packets(target, frames, video)
    verify_still(target, video, frame, frames)


def _repeat_packets(path: Path, frames: int, video: VideoFormat) -> None:
    """Lengthen a file to `frames` frames by repeating its packets in a cycle.

    The file must start with a key frame, and must not reorder frames.
    """
    import av

    timescale = {"video_track_timescale": str(track_timescale(video))}
    longer = io.BytesIO()
    with (
        open_video(path) as (original, template),
        av.open(longer, "w", "mp4", timescale) as container,
    ):
        stream = container.add_stream_from_template(template, opaque=True)
        packets = [packet for packet in original.demux(template) if packet.size]
        for index, packet in zip(range(frames), cycle(packets)):
            copy = av.Packet(bytes(packet))
            copy.stream, copy.is_keyframe = stream, packet.is_keyframe
            copy.time_base, copy.pts, copy.dts, copy.duration = 1 / video.rate, index, index, 1
            container.mux(copy)
    path.write_bytes(longer.getbuffer())


def lossless_output(frames: Graph, video: VideoFormat, target: Path) -> Graph:
    """Return the output that encodes `frames` as lossless H.264, without metadata."""
    timed = tagged(frames, video).filter("fps", str(video.rate))
    return timed.output(
        file_url(target),
        f="mp4",
        vcodec="libx264",
        qp=0,
        preset="ultrafast",
        threads=codec_threads(video),
        fps_mode="passthrough",
        video_track_timescale=track_timescale(video),
        map_metadata=-1,
        map_chapters=-1,
        **({"x264-params": video.mastering.x264_params} if video.mastering else {}),
    )


def track_timescale(video: VideoFormat) -> int:
    """Return a timescale with whole ticks per frame, coarse enough for joins to round exactly."""
    return video.rate.numerator * math.ceil(10_000 / video.rate.numerator)
