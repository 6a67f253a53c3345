"""Open a file with PyAV, which is imported only then because its memory is never released."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from app.errors import InputError
from app.media.formats import ClipInfo
from app.media.runner import file_url

if TYPE_CHECKING:
    from av.container import InputContainer
    from av.video.stream import VideoStream

STRICT_DECODING = {"err_detect": "crccheck+explode"}
ELEMENTARY_DEMUXERS = ("h264", "hevc", "vvc", "obu", "av1", "mpegvideo", "m4v")
_CONTAINER_DEMUXERS = ("mov", "matroska", "yuv4mpegpipe", "ivf", "mpegts", "mxf", "avi", "rawvideo")


@contextmanager
def refusing_damage(describe: Callable[[], str]) -> Iterator[None]:
    """Turn a PyAV error into an InputError, with the text of `describe` and FFmpeg's reason."""
    import av

    try:
        yield
    except av.FFmpegError as error:
        raise InputError(f"{describe()} ({error.strerror}).") from None


def open_container(
    path: Path, demuxers: Sequence[str], demuxer: str | None = None, **options: str
) -> "InputContainer":
    """Open a local file with one of `demuxers`.

    They must not include a playlist or script format, which could open other files and hosts.
    """
    import av

    options |= {"protocol_whitelist": "file", "format_whitelist": ",".join(demuxers)}
    with refusing_damage(lambda: "It cannot be opened: it is truncated, or not a video file"):
        return av.open(
            file_url(path), "r", demuxer, container_options=options, metadata_errors="ignore"
        )


def demuxer_of(container: "InputContainer") -> str:
    return container.format.name.split(",")[0]


@contextmanager
def open_video(
    path: Path, clip: ClipInfo | None = None
) -> Iterator[tuple["InputContainer", "VideoStream"]]:
    """Open a file and yield its first video stream. A raw file needs `clip` for its format."""
    demuxer, options = None, {}
    demuxers: Sequence[str] = (*ELEMENTARY_DEMUXERS, *_CONTAINER_DEMUXERS)
    if clip and clip.raw_layout:
        video, demuxer, demuxers = clip.format, clip.demuxer, (clip.demuxer,)
        options = {"video_size": f"{video.width}x{video.height}"}
        if demuxer == "rawvideo":
            options["pixel_format"] = clip.stored_pixel_format
    with open_container(path, demuxers, demuxer, **options) as container:
        if not container.streams.video:
            raise InputError("It holds no video.")
        stream = container.streams.video[0]
        if stream.codec_context is None:
            raise InputError(
                "Its codec is not one that FFmpeg decodes. Decode it to Y4M or raw YUV."
            )
        yield container, stream
