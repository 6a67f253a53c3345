"""Join rendered parts by stream copy, which leaves every frame as it is."""

import os
from collections.abc import Sequence
from pathlib import Path

import ffmpeg

from app.errors import MediaError
from app.media.containers import open_video
from app.media.formats import VideoFormat
from app.media.lossless import track_timescale
from app.media.runner import FFmpeg, file_url


def join_parts(
    runner: FFmpeg,
    parts: Sequence[tuple[Path, int]],
    video: VideoFormat,
    listing: Path,
    target: Path,
) -> None:
    """Concatenate stored files, each given with its frame count, into `target`.

    `listing` is a scratch file on the same disk, for FFmpeg's list of inputs.
    """
    lines, frames = [], 0
    for path, count in parts:
        # Each length is a difference of rounded start times, so rounding errors do not add up.
        start, end = (round(frame * 1_000_000 / video.rate) for frame in (frames, frames + count))
        # Relative names hold only keys, so the list needs no quoting.
        lines += [
            f"file {Path(os.path.relpath(path, listing.parent)).as_posix()}",
            f"duration {end - start}us",
        ]
        frames += count
    listing.write_text("\n".join(lines))
    # FFmpeg resolves those names against the list's own as a URL, which would end at any ? or # in
    # a folder's name. So it runs in the list's folder.
    reading = {"f": "concat", "safe": "0", "protocol_whitelist": "file"}
    if video.mastering:
        # Decoders give the parts' own data with key frames only, and the container's with all.
        reading |= video.mastering.as_options("mastering_display", "content_light")
    joined = ffmpeg.input(f"file:{listing.name}", **reading)
    timescale = track_timescale(video)
    runner.run(
        joined.output(
            file_url(target), f="mp4", c="copy", map_metadata=-1, video_track_timescale=timescale
        ),
        folder=listing.parent,
    )
    # FFmpeg exits without an error when a part cannot be read.
    with open_video(target) as (_, stream):
        if stream.frames != frames:
            raise MediaError(f"The joined file has {stream.frames} frames instead of {frames}.")
