"""Stream the frames of a chain's recording, with their times.

Unlike a clip that is shown to viewers, a recording may be damaged, change size or have a variable
frame rate.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from app.errors import InputError
from app.media.containers import demuxer_of, open_container, refusing_damage
from app.media.formats import Colour, ColourRange, VideoFormat, usual_rate
from app.media.frame_tags import HDR_TRANSFERS, MATRICES, PLANAR, range_of
from app.media.planes import Plane, planes_of

_DEMUXERS = "mov,matroska,mpegts,mpeg,flv,avi,asf,mxf,nut,ogg,ivf,dv,yuv4mpegpipe,h264,hevc"
_MATRICES = MATRICES | {4: "fcc"}


@dataclass(frozen=True)
class TimedFrame:
    time: float
    """The time in seconds, according to the file's timestamps."""
    planes: list[Plane]
    video: VideoFormat
    """The format. Of the colour tags, only the matrix, the range and an HDR transfer are set."""


@contextmanager
def open_recording(path: Path) -> Iterator[InputContainer]:
    if path.is_dir():
        raise InputError("It is a folder, not a video file.")
    if path.stat().st_size == 0:
        raise InputError("The file is empty.")
    with open_container(path, _DEMUXERS.split(",")) as container:
        yield container


class TolerantDecoder:
    """Decodes one stream, and skips over damage as a player would."""

    def __init__(self, container: InputContainer, stream: Any) -> None:  # noqa: ANN401
        self.container, self.stream = container, stream
        self.bytes = self.position = self.errors = 0

    def __iter__(self) -> Iterator[Any]:
        try:
            for packet in self.container.demux(self.stream):
                self.bytes += packet.size
                self.position = packet.pos or self.position
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    self.errors += 1
                    continue
                self.errors += packet.is_corrupt or any(
                    getattr(frame, "is_corrupt", False) for frame in frames
                )
                yield from frames
        except av.FFmpegError:
            self.errors += 1


class RecordedVideo:
    """The first video stream of a file. Iterating over it decodes its frames."""

    def __init__(self, container: InputContainer) -> None:
        self._stream = _video_stream(container)
        self.container = demuxer_of(container)
        self.codec = self._stream.codec_context.codec.canonical_name
        self.stated_rate = usual_rate(
            self._stream.guessed_rate or self._stream.average_rate or Fraction(25)
        )
        self.decoder = TolerantDecoder(container, self._stream)
        self.pixel_format = ""
        self.interlaced = False

    def __iter__(self) -> Iterator[TimedFrame]:
        time = -1 / float(self.stated_rate)
        for frame in self.decoder:
            # AVI stores no presentation times, and those that FFmpeg guesses are out of order.
            stamp = frame.dts if self.container == "avi" else frame.pts
            if stamp is None or not self._stream.time_base:
                time += 1 / float(self.stated_rate)
            else:
                time = float(stamp * self._stream.time_base)
            self.pixel_format = frame.format.name
            self.interlaced |= frame.interlaced_frame
            yield TimedFrame(time, *_upright_planes(frame, self.stated_rate))


def count_frames(path: Path) -> int:
    """Count a file's video frames without decoding them."""
    with open_recording(path) as container, refusing_damage(lambda: "It is damaged or truncated"):
        return sum(packet.size > 0 for packet in container.demux(_video_stream(container)))


def _video_stream(container: InputContainer) -> VideoStream:
    for stream in container.streams.video:
        if not stream.disposition & Disposition.attached_pic:
            if stream.codec_context is None:
                raise InputError("Its video codec is not one that FFmpeg decodes.")
            return stream
    raise InputError("It holds no video.")


def _upright_planes(frame: av.VideoFrame, rate: Fraction) -> tuple[list[Plane], VideoFormat]:
    """Return a frame's planes as planar YUV, with its rotation applied, and their format."""
    turns = round(frame.rotation / 90) % 4
    matrix, transfer = _MATRICES.get(frame.colorspace), HDR_TRANSFERS.get(frame.color_trc)
    colour_range = range_of(frame)
    if frame.format.is_rgb or frame.format.has_palette:
        matrix, colour_range = "bt709", ColourRange.LIMITED
        frame = frame.reformat(
            format="yuv444p10le", dst_colorspace="ITU709", dst_color_range="MPEG"
        )
    elif turns % 2 or not PLANAR.fullmatch(frame.format.name):
        frame = frame.reformat(format="yuv444p10le")
        colour_range = colour_range and (range_of(frame) or colour_range)
    depth = 10 if frame.format.name.endswith("10le") else 8
    chroma = frame.format.name.lstrip("yuvj")[:3]
    width, height = (frame.height, frame.width) if turns % 2 else (frame.width, frame.height)
    video = VideoFormat(
        width, height, rate, depth, chroma, Colour(matrix, None, transfer, colour_range)
    )
    return [np.rot90(plane, turns) for plane in planes_of(frame, video)], video
