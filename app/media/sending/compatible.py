"""Encode a rendered clip as H.264 that phones play, with the same settings for every clip."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import ffmpeg

from app.errors import InputError, MediaError
from app.media.containers import open_video
from app.media.conversions.scaler import rescaled
from app.media.filters import tagged
from app.media.formats import ColourRange, HdrTransfer, VideoFormat, rate_text
from app.media.lossless import track_timescale
from app.media.parts import Part, content_key
from app.media.progress import Progress
from app.media.runner import FFmpeg, Graph, file_url
from app.media.signalling import Siting
from app.media.threads import codec_threads

CRF, PRESET = 12, "veryfast"
SETTINGS_IN_WORDS = f"H.264 High profile, 8-bit 4:2:0, by x264 at CRF {CRF}, preset {PRESET}"


class _Level(NamedTuple):
    """The limits of one of H.264's levels, for the High profile."""

    name: str
    macroblocks: int
    macroblocks_a_second: int
    kbps: int


_LEVELS = (
    _Level("4.2", 8704, 522_240, 62_500),
    _Level("5.1", 36_864, 983_040, 300_000),
    _Level("5.2", 36_864, 2_073_600, 300_000),
)


def _level_of(video: VideoFormat) -> _Level | None:
    across, down = math.ceil(video.width / 16), math.ceil(video.height / 16)
    for level in _LEVELS:
        fits_picture = max(across * down, max(across, down) ** 2 / 8) <= level.macroblocks
        if fits_picture and across * down * video.rate <= level.macroblocks_a_second:
            return level
    return None


def why_not(video: VideoFormat) -> str:
    """Say why clips of this format have no compatible copy, or return "" if they have."""
    if video.colour.transfer in tuple(HdrTransfer):
        return "HDR would show bands in 8 bits, and tone mapping would change what is tested"
    if _level_of(video) is None:
        return (
            f"{video.size} at {rate_text(video.rate)} fps is beyond H.264’s level "
            f"{_LEVELS[-1].name}, the most that phones decode"
        )
    return ""


def format_of(video: VideoFormat) -> VideoFormat:
    """Return the format of the copy."""
    return replace(
        video,
        width=video.width + video.width % 2,
        height=video.height + video.height % 2,
        depth=8,
        chroma="420",
        colour=replace(video.colour, range=ColourRange.LIMITED),
        siting=video.siting if video.chroma == "420" else None,
        mastering=None,
    )


def changes_to(video: VideoFormat) -> list[str]:
    """Say what a clip of this format loses besides the coding."""
    copy = format_of(video)
    changes = {
        f"Reduced from {video.depth} to 8 bits.": video.depth > 8,
        f"Chroma reduced from {':'.join(video.chroma)} to 4:2:0.": video.chroma != "420",
        "Converted from full to limited range.": video.colour.range == ColourRange.FULL,
        f"Padded with grey from {video.size} to {copy.size}.": video.size != copy.size,
    }
    return [sentence for sentence, applies in changes.items() if applies]


def key_of(part: Part) -> str:
    return content_key("compatible", part.video, part.key, CRF, PRESET)


def converted(frames: Graph, own: VideoFormat, wanted: VideoFormat) -> Graph:
    """Change the depth, the chroma and the range of frames, and not their size."""
    if (own.pixel_format, own.colour.range) == (wanted.pixel_format, wanted.colour.range):
        return frames
    return rescaled(
        frames,
        wanted.pixel_format,
        in_range=str(own.colour.range),
        out_range=str(wanted.colour.range),
        in_chroma_loc=own.siting or Siting.LEFT,
        out_chroma_loc=wanted.siting or Siting.LEFT,
    )


def encode(runner: FFmpeg, rendered: Path, part: Part, target: Path, progress: Progress) -> None:
    video, copy = part.video, format_of(part.video)
    if (level := _level_of(video)) is None or why_not(video):
        raise InputError(f"It cannot be sent as “compatible”: {why_not(video)}.")
    frames = tagged(ffmpeg.input(file_url(rendered), f="mov")["v:0"], video)
    if copy.size != video.size:
        frames = frames.filter("pad", copy.width, copy.height, 0, 0, color="0x808080")
    frames = tagged(converted(frames, video, copy), copy).filter("fps", str(video.rate))
    output = frames.output(
        file_url(target),
        f="mp4",
        vcodec="libx264",
        crf=CRF,
        preset=PRESET,
        level=level.name,
        maxrate=f"{level.kbps}k",
        bufsize=f"{level.kbps}k",
        threads=codec_threads(video),
        fps_mode="passthrough",
        video_track_timescale=track_timescale(video),
        movflags="+faststart+write_colr",
        map_metadata=-1,
        map_chapters=-1,
        **{"profile:v": "high"},
    )
    runner.run(output, on_frame=lambda done: progress(done / part.frames))
    with open_video(target) as (_, stream):
        if stream.frames != part.frames:
            raise MediaError(f"Its copy has {stream.frames} frames instead of {part.frames}.")
