"""Encode the demo's sources and stimuli, and measure their quality."""

import math
from collections.abc import Iterable
from pathlib import Path
from statistics import mean

import ffmpeg

from app.media.formats import ClipInfo, VideoFormat
from app.media.progress import OnFrame
from app.media.runner import FFmpeg, clip_input, file_url, raw_options


def write_source(
    runner: FFmpeg, rgb_frames: Iterable[bytes], video: VideoFormat, target: Path, on_frame: OnFrame
) -> None:
    """Encode RGB frames as a lossless BT.709 clip."""
    picture = ffmpeg.input("pipe:0", **raw_options(video) | {"pixel_format": "rgb24"})
    converted = picture.filter("scale", out_color_matrix="bt709", out_range="tv").filter(
        "format", video.pixel_format
    )
    tagged = converted.filter("setparams", color_primaries="bt709", color_trc="bt709")
    output = tagged.output(file_url(target), f="mp4", vcodec="libx264", qp=0, preset="ultrafast")
    runner.run(output, feed=rgb_frames, on_frame=on_frame)


def encode(
    runner: FFmpeg,
    path: Path,
    clip: ClipInfo,
    frames: int,
    target: Path,
    on_frame: OnFrame,
    **encoder: object,
) -> None:
    """Encode the first `frames` frames of a clip. `encoder` holds FFmpeg's output options."""
    first_frames = (
        clip_input(path, clip)
        .trim(end_frame=frames)
        .filter("settb", str(1 / clip.format.rate))
        .setpts("N")
    )
    runner.run(
        first_frames.output(file_url(target), f="mp4", r=str(clip.format.rate), **encoder),
        on_frame=on_frame,
    )


def ssim_db(
    runner: FFmpeg, source: tuple[Path, ClipInfo], coded: tuple[Path, ClipInfo], log: Path
) -> float:
    """Return the luma SSIM in decibels, measured on every fifth frame."""
    sampled = [
        clip_input(path, clip).filter("framestep", 5).filter("settb", "1").setpts("N")
        for path, clip in (coded, source)
    ]
    compared = ffmpeg.filter(sampled, "ssim", stats_file=log.as_posix(), shortest=1)
    runner.run(compared.output("-", f="null"))
    similarity = mean(
        float(line.split()[1].removeprefix("Y:")) for line in log.read_text().splitlines()
    )
    return -10 * math.log10(max(1 - similarity, 1e-6))
