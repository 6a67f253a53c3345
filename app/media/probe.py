"""Read a clip from end to end, to learn its format and to find damage before viewers see it."""

import hashlib
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from app.errors import InputError
from app.media.container_timing import refuse_truncated, steady_rate
from app.media.containers import ELEMENTARY_DEMUXERS, demuxer_of, open_video, refusing_damage
from app.media.file_names import RAW_SUFFIXES, read_file_name
from app.media.formats import ClipInfo, FormatHints, VideoFormat, rate_text, usual_rate
from app.media.frame_tags import format_of
from app.media.progress import Progress as Progress
from app.media.progress import stage
from app.media.raw_yuv import raw_format
from app.media.stream_scan import scan_stream
from app.media.thumbnails import raw_thumbnail_frame, write_thumbnail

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
) -> ClipInfo:
    """Read a clip and return its facts, or raise an InputError if it cannot be shown faithfully.

    `overrides` is what the operator entered about the file. `of_source` is the format of the
    clip's source, and fills in what is missing. If `thumbnail` is a path, one is written there.

    `skim` is for a clip that is about to be decoded anyway. It takes no hash, decodes only the
    first frame and counts packets for the rest, so it misses damage inside them.
    """
    file_name = read_file_name(name)
    try:
        clip = _file_facts(path, None if skim else stage(progress, 0, _HASHING_SHARE))
        with refusing_damage(lambda: "It cannot be decoded, so it is damaged or truncated"):
            if Path(name).suffix.lower() in RAW_SUFFIXES:
                video, frames = raw_format(path, overrides.filled_from(file_name.hints), of_source)
                clip = replace(clip, format=video, frames=frames)
                if file_name.frames not in (None, frames):
                    note = f"Its name suggests {file_name.frames} frames; it has {frames}."
                    clip = replace(clip, notes=(note,))
                frame = raw_thumbnail_frame(path, clip) if thumbnail else None
            else:
                fallback_rate = file_name.hints.rate or of_source.rate
                decoding_progress = stage(progress, _HASHING_SHARE, 1)
                clip, frame = _decode(path, clip, overrides, fallback_rate, decoding_progress, skim)
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.") from None
    _refuse_odd_side(clip.format)
    if thumbnail and frame:
        write_thumbnail(frame, thumbnail)
    return clip


def _file_facts(path: Path, hashing: Progress | None) -> ClipInfo:
    """Return what is known before any frame is read. Without `hashing`, no hash is taken."""
    stat = path.stat()
    if stat.st_size == 0:
        raise InputError("The file is empty.")
    return ClipInfo(
        format=VideoFormat(0, 0, Fraction(0)),
        frames=0,
        demuxer="rawvideo",
        codec="rawvideo",
        sha256=_sha256(path, hashing) if hashing else "",
        file_bytes=stat.st_size,
        modified_ns=stat.st_mtime_ns,
    )


def _sha256(path: Path, progress: Progress) -> str:
    digest, size = hashlib.sha256(), path.stat().st_size
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            digest.update(block)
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
    with open_video(path) as (container, stream):
        demuxer, codec = demuxer_of(container), stream.codec_context.codec.canonical_name
        scan = scan_stream(
            container, stream, lambda position: progress(position / clip.file_bytes), skim
        )
        if demuxer not in ELEMENTARY_DEMUXERS:
            refuse_truncated(container, stream, scan, clip.file_bytes)
            file_rate = steady_rate(stream, scan)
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
    if rate != file_rate:
        notes.append(
            f"It states {rate_text(file_rate)} fps, and is shown at {rate_text(rate)} fps."
        )
    if aspect not in (None, 0, 1):
        notes.append(f"Its pixels are not square ({aspect}), and are shown square.")
    kbps = float(scan.packet_bytes * 8 * rate / frames / 1000)
    decoded = replace(
        clip,
        format=format_of(scan.first, rate, overrides),
        frames=frames,
        demuxer=demuxer,
        codec=codec,
        bitrate_kbps=None if codec in _UNCOMPRESSED else kbps,
        notes=(*notes,),
    )
    return decoded, scan.for_thumbnail


def _refuse_odd_side(video: VideoFormat) -> None:
    if (video.chroma != "444" and video.width % 2) or (video.chroma == "420" and video.height % 2):
        raise InputError(
            f"{video.size} has an odd side, which {':'.join(video.chroma)} cannot keep exactly."
        )
