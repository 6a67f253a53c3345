"""Read a clip from end to end, to learn its format and to find damage before experts do."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from app.errors import InputError
from app.media.file_names import RAW_SUFFIXES, read_file_name
from app.media.formats import ClipInfo, Colour, FormatHints, VideoFormat, rate_text, usual_rate
from app.media.raw import raw_format

Progress = Callable[[float], None]
"""Told the share that is done. It may raise, to stop the work."""

STRICT_DECODING = {"err_detect": "crccheck+explode"}
_ELEMENTARY = ("h264", "hevc", "vvc", "obu", "av1", "mpegvideo", "m4v")
# Playlists and scripts are left out: they would have FFmpeg open other files and hosts.
_DEMUXERS = (*_ELEMENTARY, "mov", "matroska", "yuv4mpegpipe", "ivf", "mpegts", "mxf", "avi")
_UNCOMPRESSED = {"rawvideo", "ffv1", "huffyuv", "ffvhuff", "utvideo", "v210"}
# Code points of ITU-T H.273. 2 is "unspecified".
_MATRICES = {1: "bt709", 5: "bt470bg", 6: "smpte170m", 7: "smpte240m", 9: "bt2020nc"}
_PRIMARIES = {1: "bt709", 4: "bt470m", 5: "bt470bg", 6: "smpte170m", 7: "smpte240m", 9: "bt2020"}
_PRIMARIES |= {11: "smpte431", 12: "smpte432"}
_TRANSFERS = {1: "bt709", 4: "bt470m", 5: "bt470bg", 6: "smpte170m", 7: "smpte240m"}
_TRANSFERS |= {
    13: "iec61966-2-1",
    14: "bt2020-10",
    15: "bt2020-12",
    16: "smpte2084",
    18: "arib-std-b67",
}


def inspect_clip(
    path: Path,
    *,
    name: str,
    given: FormatHints,
    of_source: FormatHints,
    progress: Progress,
    skim: bool = False,
) -> ClipInfo:
    """`given` is the operator's word, and overrules the file; `of_source` fills what is missing.

    `skim` is for a clip that is about to be decoded anyway. It takes no hash, decodes only the
    first frame and counts packets for the rest, so it misses damage inside them.
    """
    try:
        stat = path.stat()
        if stat.st_size == 0:
            raise InputError("The file is empty.")
        found = ClipInfo(
            VideoFormat(0, 0, Fraction(0)),
            0,
            "rawvideo",
            "rawvideo",
            "" if skim else _sha256(path, lambda done: progress(done / 4)),
            stat.st_size,
            stat.st_mtime_ns,
        )
        named = read_file_name(name)
        if Path(name).suffix.lower() in RAW_SUFFIXES:
            video, frames = raw_format(path, given.filled_from(named.hints), of_source)
            differs = named.frames not in (None, frames)
            notes = (
                [f"Its name suggests {named.frames} frames; it has {frames}."] if differs else []
            )
            found = replace(found, format=video, frames=frames, notes=(*notes,))
        else:
            fallback_rate = named.hints.rate or of_source.rate
            found = _decode(
                path, found, given, fallback_rate, lambda done: progress(0.25 + 0.75 * done), skim
            )
    except av.FFmpegError as error:
        raise InputError(
            f"It cannot be decoded, so it is damaged or truncated ({error.strerror})."
        ) from None
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.") from None
    video = found.format
    if (video.chroma != "444" and video.width % 2) or (video.chroma == "420" and video.height % 2):
        raise InputError(
            f"{video.size} has an odd side, which {':'.join(video.chroma)} cannot keep exactly."
        )
    return found


@contextmanager
def open_video(
    path: Path, raw: VideoFormat | None = None
) -> Iterator[tuple[InputContainer, VideoStream]]:
    options = {"protocol_whitelist": "file", "format_whitelist": ",".join((*_DEMUXERS, "rawvideo"))}
    if raw:
        options |= {"video_size": f"{raw.width}x{raw.height}", "pixel_format": raw.pixel_format}
    try:
        container = av.open(
            f"file:{path}",
            "r",
            "rawvideo" if raw else None,
            container_options=options,
            metadata_errors="ignore",
        )
    except av.FFmpegError as error:
        raise InputError(
            f"It cannot be opened: it is truncated, or not a video file ({error.strerror})."
        ) from None
    with container:
        if not container.streams.video:
            raise InputError("It holds no video.")
        stream = container.streams.video[0]
        if stream.codec_context is None:
            raise InputError(
                "Its codec is not one that FFmpeg decodes. Decode it to Y4M or raw YUV."
            )
        yield container, stream


def _sha256(path: Path, progress: Progress) -> str:
    digest, size = hashlib.sha256(), path.stat().st_size
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            digest.update(block)
            progress(file.tell() / size)
    return digest.hexdigest()


@dataclass
class _Decoded:
    first: av.VideoFrame | None = None
    times: list[int | None] = field(default_factory=list)
    packets: int = 0
    packet_bytes: int = 0
    end_of_last_packet: int = 0


def _decode(
    path: Path,
    found: ClipInfo,
    given: FormatHints,
    fallback_rate: Fraction | None,
    progress: Progress,
    skim: bool,
) -> ClipInfo:
    with open_video(path) as (container, stream):
        demuxer = container.format.name.split(",")[0]
        decoded = _read_frames(
            container, stream, lambda position: progress(position / found.file_bytes), skim
        )
        if decoded.first is None:
            raise InputError("It holds no frame that can be decoded.")
        notes = []
        if demuxer in _ELEMENTARY:
            # The demuxer's own rate is a default of 25; only the bitstream's can be trusted.
            own_rate = stream.codec_context.framerate or None
            if own_rate is None and given.rate is None:
                if fallback_rate is None:
                    raise InputError("This stream does not state its frame rate. Enter its format.")
                notes.append(f"It states no frame rate; {rate_text(fallback_rate)} fps is assumed.")
            own_rate = usual_rate(own_rate or given.rate or fallback_rate or Fraction(0))
        else:
            _refuse_truncated(demuxer, container, stream, decoded, found.file_bytes)
            own_rate = _steady_rate(stream, decoded)
        rate = given.rate or own_rate
        if not 1 <= rate <= 300:
            raise InputError(f"It states {rate_text(rate)} fps. Enter its true frame rate.")
        if rate != own_rate:
            notes.append(
                f"It states {rate_text(own_rate)} fps, and is shown at {rate_text(rate)} fps."
            )
        if stream.sample_aspect_ratio not in (None, 0, 1):
            notes.append(
                f"Its pixels are not square ({stream.sample_aspect_ratio}), and are shown square."
            )
        video = _format_of(decoded.first, rate, given)
        codec, frames = stream.codec_context.codec.canonical_name, len(decoded.times)
        bitrate = (
            None
            if codec in _UNCOMPRESSED
            else float(decoded.packet_bytes * 8 * rate / frames / 1000)
        )
    return replace(
        found,
        format=video,
        frames=frames,
        demuxer=demuxer,
        codec=codec,
        bitrate_kbps=bitrate,
        notes=(*notes,),
    )


def _read_frames(
    container: InputContainer, stream: VideoStream, at_byte: Callable[[int], None], skim: bool
) -> _Decoded:
    # Frame threads would swallow a decoding error in the last frames.
    stream.codec_context.thread_type = "SLICE"
    stream.codec_context.options = dict(STRICT_DECODING)
    decoded = _Decoded()
    for packet in container.demux(stream):
        if packet.size:
            if packet.is_corrupt:
                raise InputError(f"It is damaged or truncated at frame {decoded.packets + 1}.")
            decoded.packets += 1
            decoded.packet_bytes += packet.size
            decoded.end_of_last_packet = (packet.pos or 0) + packet.size
            at_byte(decoded.packet_bytes)
            if skim and not packet.is_discard:
                decoded.times.append(packet.pts)
        if skim and decoded.first:
            continue
        for number, frame in enumerate(
            stream.decode(packet), 1 if skim else len(decoded.times) + 1
        ):
            decoded.first = first = decoded.first or frame
            if not skim:
                decoded.times.append(frame.pts)
            _refuse_unfaithful(frame, first, number)
    return decoded


def _refuse_unfaithful(frame: av.VideoFrame, first: av.VideoFrame, number: int) -> None:
    if frame.is_corrupt:
        raise InputError(f"It is damaged or truncated at frame {number}.")
    if frame.interlaced_frame:
        raise InputError(
            "It is interlaced, and cannot be shown as it is. Supply a progressive clip."
        )
    if number == 1 and frame.rotation:
        raise InputError(f"It is marked as rotated by {frame.rotation}°. Supply an upright clip.")
    if (frame.width, frame.height, frame.format.name) != (
        first.width,
        first.height,
        first.format.name,
    ):
        raise InputError(f"Its size or pixel format changes at frame {number}.")


def _steady_rate(stream: VideoStream, decoded: _Decoded) -> Fraction:
    times = [time for time in decoded.times if time is not None]
    stated = [usual_rate(rate) for rate in (stream.average_rate, stream.guessed_rate) if rate]
    if len(times) < max(2, len(decoded.times)) or not stream.time_base:
        return stated[0] if stated else Fraction(0)
    times.sort()
    step = Fraction(times[-1] - times[0], len(times) - 1)
    # Containers round timestamps, by up to a tick; a missing frame is off by a whole step.
    for number, (before, after) in enumerate(pairwise(times), 2):
        if abs(after - before - step) >= step / 3 or not step:
            raise InputError(
                f"Its frame rate is variable: frame {number} is out of step. "
                "Supply a clip at a constant rate."
            )
    measured = 1 / (step * stream.time_base)
    fitting = [rate for rate in stated if abs(rate - measured) < measured / 100]
    return min(
        fitting, key=lambda rate: rate.denominator not in (1, 1001), default=usual_rate(measured)
    )


def _refuse_truncated(
    demuxer: str, container: InputContainer, stream: VideoStream, decoded: _Decoded, size: int
) -> None:
    if demuxer == "yuv4mpegpipe" and decoded.end_of_last_packet < size:
        raise InputError(f"It is truncated part-way through frame {decoded.packets + 1}.")
    if demuxer in ("mov", "avi"):
        promised = len(stream.index_entries) if demuxer == "mov" else stream.frames
        if decoded.packets < promised:
            raise InputError(
                f"It is truncated: it promises {promised} frames and holds {decoded.packets}."
            )
    if demuxer == "matroska" and stream.time_base and stream.guessed_rate:
        promised_s = Fraction(0)
        if clock := re.fullmatch(r"(\d+):(\d+):(\d+\.\d+)", stream.metadata.get("DURATION", "")):
            promised_s = int(clock[1]) * 3600 + int(clock[2]) * 60 + Fraction(clock[3])
        elif container.duration and len(container.streams) == 1:
            promised_s = Fraction(container.duration, av.time_base)
        held_s = (
            max(time or 0 for time in decoded.times) * stream.time_base + 1 / stream.guessed_rate
        )
        if (promised_s - held_s) * stream.guessed_rate > 0.5:
            raise InputError(
                f"It is truncated: it promises {float(promised_s):.2f} s and holds "
                f"{float(held_s):.2f} s."
            )


def _format_of(frame: av.VideoFrame, rate: Fraction, given: FormatHints) -> VideoFormat:
    layout = re.fullmatch(r"yuv(j?)(420|422|444)p(10le)?", frame.format.name)
    if not layout:
        raise InputError(
            f"Its pixel format, {frame.format.name}, cannot be kept exactly. "
            "Supply planar YUV 4:2:0, 4:2:2 or 4:4:4 at 8 or 10 bits."
        )
    tags = []
    for what, code, names in (
        ("matrix", frame.colorspace, _MATRICES),
        ("primaries", frame.color_primaries, _PRIMARIES),
        ("transfer", frame.color_trc, _TRANSFERS),
    ):
        if code not in (2, *names) and not given.colour:
            raise InputError(
                f"Its colour {what} (H.273 code {code}) is not supported. Enter its colour."
            )
        tags.append(names.get(code))
    tags.append("full" if layout[1] else {1: "limited", 2: "full"}.get(frame.color_range))
    colour = given.tags.filled_from(Colour(*tags))
    return VideoFormat(frame.width, frame.height, rate, 10 if layout[3] else 8, layout[2], colour)
