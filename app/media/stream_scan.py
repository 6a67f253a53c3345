"""Decode a stream from end to end, and stop at any fault that its decoder can detect."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from app.errors import InputError
from app.media.containers import STRICT_DECODING
from app.media.thumbnails import THUMBNAIL_FRAME

if TYPE_CHECKING:
    from av import VideoFrame
    from av.container import InputContainer
    from av.video.stream import VideoStream


@dataclass(frozen=True)
class Scan:
    first: "VideoFrame"
    for_thumbnail: "VideoFrame"
    times: list[int | None]
    """The timestamp of each frame."""
    decode_times: list[int | None]
    """The decoding timestamp of each packet."""
    last_duration: int
    """How long the container holds the frame that is shown last."""
    field_order: str | None
    """It is "tff" or "bff", as the first frame that is marked as interlaced has it."""
    packets: int
    packet_bytes: int
    end_of_last_packet: int


def scan_stream(
    container: "InputContainer",
    stream: "VideoStream",
    on_bytes_read: Callable[[int], None],
    skim: bool,
) -> Scan:
    """Read every packet and return what was found. With `skim`, decode only the first frame."""
    _make_strict(stream)
    first = for_thumbnail = None
    times: list[int | None] = []
    decode_times: list[int | None] = []
    frames = packets = packet_bytes = end = 0
    last, field_order = (-math.inf, 0), None
    for packet in container.demux(stream):
        if packet.size:
            packets += 1
            if packet.is_corrupt:
                raise InputError(f"It is damaged or truncated at frame {packets}.")
            packet_bytes += packet.size
            end = (packet.pos or 0) + packet.size
            on_bytes_read(packet_bytes)
            if not packet.is_discard:
                decode_times.append(packet.dts)
                last = max(last, (packet.pts or 0, packet.duration or 0))
                if skim:
                    times.append(packet.pts)
        if skim and first:
            continue
        for frame in stream.decode(packet):
            first = first or frame
            if frames <= THUMBNAIL_FRAME:
                for_thumbnail = frame
            frames += 1
            if frame.interlaced_frame and not field_order:
                field_order = _field_order(frame)
            if not skim:
                times.append(frame.pts)
            _require_showable(frame, first, frames)
    if first is None or for_thumbnail is None:
        raise InputError("It holds no frame that can be decoded.")
    return Scan(
        first,
        for_thumbnail,
        times,
        decode_times,
        last[1],
        field_order,
        packets,
        packet_bytes,
        end,
    )


def _field_order(frame: "VideoFrame") -> str:
    """Ask a filter, as PyAV does not give the frame's flag, and the stream's can be wrong."""
    import av.filter

    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add_buffer(
            width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1)
        ),
        graph.add("select", "eq(interlace_type,TOPFIRST)"),
        graph.add("buffersink"),
    ).configure()
    graph.vpush(frame)
    try:
        graph.vpull()
    except BlockingIOError:
        return "bff"
    return "tff"


def _make_strict(stream: "VideoStream") -> None:
    decoder = stream.codec_context
    # Frame threads would swallow a decoding error in the last frames.
    decoder.thread_type = "SLICE"
    decoder.options = dict(STRICT_DECODING)
    if decoder.codec.canonical_name == "h264":
        # Damage often ends a slice early. With slice threads, FFmpeg does not look for the
        # macroblocks that are then missing. It looks for left-over bits only when "aggressive".
        decoder.thread_count = 1
        decoder.options["err_detect"] += "+aggressive"


def _require_showable(frame: "VideoFrame", first: "VideoFrame", number: int) -> None:
    """Refuse a frame that is damaged or of another format than the first."""
    if frame.is_corrupt:
        raise InputError(f"It is damaged or truncated at frame {number}.")
    layout = (frame.width, frame.height, frame.format.name)
    if layout != (first.width, first.height, first.format.name):
        raise InputError(f"Its size or pixel format changes at frame {number}.")
