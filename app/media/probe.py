"""Read a clip from end to end, to learn its format and to find damage before viewers see it."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from app.errors import InputError
from app.media.container_timing import refuse_truncated, timing_of
from app.media.containers import ELEMENTARY_DEMUXERS, demuxer_of, open_video, refusing_damage
from app.media.file_names import RAW_SUFFIXES, read_file_name
from app.media.formats import (
    MICROSECONDS,
    ClipInfo,
    FormatHints,
    Interlace,
    VideoFormat,
    rate_text,
    usual_rate,
)
from app.media.frame_tags import format_of
from app.media.picture_facts import with_picture_facts
from app.media.progress import Progress as Progress
from app.media.progress import stage
from app.media.raw_claims import Claims
from app.media.raw_yuv import read_raw
from app.media.signalling import Siting
from app.media.stream_scan import scan_stream
from app.media.thumbnails import raw_thumbnail_frame, write_thumbnail
from app.text import listed

if TYPE_CHECKING:
    from av import VideoFrame

_UNCOMPRESSED = {"rawvideo", "ffv1", "huffyuv", "ffvhuff", "utvideo", "v210"}
_HASHING_SHARE = 0.25


def inspect_clip(
    path: Path,
    *,
    name: str,
    overrides: FormatHints,
    of_source: FormatHints,
    progress: Progress,
    skim: bool = False,
    thumbnail: Path | None = None,
    on_block: Callable[[bytes], None] | None = None,
) -> ClipInfo:
    """Read a clip and return its facts, or raise an InputError if it cannot be shown faithfully.

    `overrides` is what the operator entered about the file. `of_source` is the format of the
    clip's source, and fills in what is missing. If `thumbnail` is a path, one is written there.
    `on_block` is given the file's bytes as they are hashed, which saves reading it again.

    `skim` is for a clip that is about to be decoded anyway. It takes no hash, decodes only the
    first frame and counts packets for the rest, so it misses damage inside them.
    """
    file_name = read_file_name("" if overrides.ignores_name else name)
    try:
        clip = _file_facts(path, None if skim else stage(progress, 0, _HASHING_SHARE), on_block)
        with refusing_damage(lambda: "It cannot be decoded, so it is damaged or truncated"):
            if Path(name).suffix.lower() in RAW_SUFFIXES:
                clip = read_raw(path, clip, Claims(file_name, overrides, of_source))
                frame = raw_thumbnail_frame(path, clip) if thumbnail else None
            else:
                fallback_rate = file_name.hints.rate or of_source.rate
                decoding_progress = stage(progress, _HASHING_SHARE, 1)
                clip, frame = _decode(path, clip, overrides, fallback_rate, decoding_progress, skim)
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.") from None
    if overrides.interlace:
        clip = replace(clip, interlace=Interlace(overrides.interlace))
    if thumbnail and frame:
        write_thumbnail(frame, clip, thumbnail)
    return clip


def _file_facts(
    path: Path, hashing: Progress | None, on_block: Callable[[bytes], None] | None
) -> ClipInfo:
    """Return what is known before any frame is read. Without `hashing`, no hash is taken."""
    stat = path.stat()
    if stat.st_size == 0:
        raise InputError("The file is empty.")
    return ClipInfo(
        format=VideoFormat(0, 0, Fraction(0)),
        frames=0,
        demuxer="rawvideo",
        codec="rawvideo",
        sha256=_sha256(path, hashing, on_block) if hashing else "",
        file_bytes=stat.st_size,
        modified_ns=stat.st_mtime_ns,
        siting=Siting.UNSTATED,
    )


def _sha256(path: Path, progress: Progress, on_block: Callable[[bytes], None] | None) -> str:
    digest, size = hashlib.sha256(), path.stat().st_size
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            digest.update(block)
            if on_block:
                on_block(block)
            progress(file.tell() / size)
    return digest.hexdigest()


def _decode(
    path: Path,
    clip: ClipInfo,
    overrides: FormatHints,
    fallback_rate: Fraction | None,
    progress: Progress,
    skim: bool,
) -> tuple[ClipInfo, "VideoFrame"]:
    """Decode a clip, and return its completed facts and the frame for its thumbnail."""
    notes = []
    frame_times: tuple[int, ...] = ()
    with open_video(path) as (container, stream):
        demuxer, codec = demuxer_of(container), stream.codec_context.codec.canonical_name
        scan = scan_stream(
            container, stream, lambda position: progress(position / clip.file_bytes), skim
        )
        if demuxer not in ELEMENTARY_DEMUXERS:
            refuse_truncated(path, container, stream, scan)
            file_rate, frame_times = timing_of(container, stream, scan)
        # The demuxer reports a default rate of 25, so only the bitstream's rate can be trusted.
        elif stated := stream.codec_context.framerate or overrides.rate:
            file_rate = usual_rate(stated)
        elif fallback_rate:
            file_rate = usual_rate(fallback_rate)
            notes.append(f"It states no frame rate; {rate_text(fallback_rate)} fps is assumed.")
        else:
            raise InputError("This stream does not state its frame rate. Enter its format.")
        aspect = stream.sample_aspect_ratio
    rate, frames = overrides.rate or file_rate, len(scan.times)
    if not 1 <= rate <= 300:
        raise InputError(f"It states {rate_text(rate)} fps. Enter its true frame rate.")
    if frame_times and overrides.rate:
        frame_times = ()
        notes.append(
            f"Its frame rate is variable. As {rate_text(rate)} fps was given, its timestamps are "
            "set aside, and its frames follow evenly."
        )
    elif rate != file_rate:
        notes.append(
            f"It states {rate_text(file_rate)} fps, and is shown at {rate_text(rate)} fps."
        )
    seconds = Fraction(frame_times[-1], MICROSECONDS) if frame_times else frames / rate
    kbps = float(scan.packet_bytes * 8 / seconds / 1000)
    decoded = replace(
        clip,
        format=format_of(scan.first, rate, overrides),
        frames=frames,
        demuxer=demuxer,
        codec=codec,
        bitrate_kbps=None if codec in _UNCOMPRESSED else kbps,
        notes=(*notes,),
        frame_times=frame_times,
        field_order=scan.field_order,
    )
    decoded = with_picture_facts(decoded, path, scan.first, aspect)
    if unused := _overruled_by_header(overrides, decoded):
        decoded = replace(decoded, notes=(*decoded.notes, unused))
    return decoded, scan.for_thumbnail


def _overruled_by_header(given: FormatHints, clip: ClipInfo) -> str:
    """Say what was given of a clip's picture and is not so, as its file states that itself."""
    video, stored = clip.format, clip.samples or clip.format
    unused = [
        f"{name} {value}"
        for name, value, own in (
            ("width", given.width, (video.width, clip.stored_size[0])),
            ("height", given.height, (video.height, clip.stored_size[1])),
            ("bit depth", given.depth, (stored.depth,)),
            ("chroma", given.chroma, (stored.chroma,)),
            ("layout", given.layout, (clip.stored_pixel_format,)),
        )
        if value is not None and value not in own
    ]
    if not unused:
        return ""
    return (
        f"Given but not used: {listed(unused)}. Only a raw file needs that; this one states "
        f"{video.size}, {stored.depth}-bit {':'.join(stored.chroma)}."
    )
