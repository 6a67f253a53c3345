"""Start FFmpeg, follow its progress and stop it."""

import subprocess
import sys
import tempfile
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import ffmpeg
import imageio_ffmpeg
import psutil

from app.errors import MediaError
from app.media.formats import ClipInfo, VideoFormat
from app.media.progress import OnFrame, quietly

Graph = Any
"""An ffmpeg-python stream, which escapes every filter argument."""


def file_url(path: Path) -> str:
    """With its protocol spelt out, no file name is read as an option or an address."""
    return f"file:{path.absolute()}"


def raw_options(video: VideoFormat) -> dict[str, str]:
    return {
        "f": "rawvideo",
        "s": f"{video.width}x{video.height}",
        "pixel_format": video.pixel_format,
        "framerate": str(video.rate),
    }


def clip_input(path: Path, clip: ClipInfo, **decoding: str) -> Graph:
    options = raw_options(clip.format) if clip.demuxer == "rawvideo" else {"f": clip.demuxer}
    options |= decoding
    return ffmpeg.input(file_url(path), protocol_whitelist="file", noautorotate=None, **options)[
        "v:0"
    ]


@dataclass(frozen=True)
class FFmpeg:
    binary: Path | None = None
    """None for the one that imageio-ffmpeg ships."""

    def run(
        self,
        graph: Graph,
        *,
        on_frame: OnFrame = quietly,
        feed: Iterable[bytes] | None = None,
    ) -> None:
        reporting = ["-progress", "pipe:1", "-stats_period", "0.25"] if feed is None else []
        with self._started([*reporting, *graph.get_args()]) as process:
            _attend(process.stdin, process.stdout, feed, on_frame)

    def read(self, graph: Graph, block_bytes: int) -> Generator[bytes, None, None]:
        """What the graph writes to pipe:1, in whole blocks. Closing it stops FFmpeg."""
        with self._started(graph.get_args()) as process:
            assert process.stdout
            _widen(process.stdout)
            while len(block := process.stdout.read(block_bytes)) == block_bytes:
                yield block

    def has_filter(self, name: str) -> bool:
        with self._started(["-filters"]) as process:
            assert process.stdout
            listed = process.stdout.read()
        return f" {name} ".encode() in listed

    @contextmanager
    def _started(self, arguments: list[str]) -> Iterator[subprocess.Popen[bytes]]:
        program = str(self.binary or imageio_ffmpeg.get_ffmpeg_exe())
        with tempfile.TemporaryFile() as log:
            try:
                process = subprocess.Popen(
                    [program, "-v", "error", "-y", "-nostdin", *arguments],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                )
            except OSError as error:
                raise MediaError(
                    f"FFmpeg cannot be started from {program}: {error.strerror}."
                ) from None
            _lower_priority(process.pid)
            # Its log, not the broken pipe, says why FFmpeg stopped reading.
            with suppress(BrokenPipeError), process:
                try:
                    yield process
                except BrokenPipeError:
                    pass
                except BaseException:
                    process.kill()
                    raise
            if process.wait():
                log.seek(0)
                said = " ".join(log.read().decode(errors="replace").strip().splitlines()[:3])
                raise MediaError(f"FFmpeg failed: {said or f'exit code {process.returncode}'}")


def _widen(pipe: IO[bytes]) -> None:
    """Through the usual 64 kB, one 1080p frame takes fifty turns of each process."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


def _lower_priority(pid: int) -> None:
    """The server's computer may also be the display, whose frames come first."""
    with suppress(psutil.Error):
        psutil.Process(pid).nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))


def _attend(
    stdin: IO[bytes] | None,
    stdout: IO[bytes] | None,
    feed: Iterable[bytes] | None,
    on_frame: OnFrame,
) -> None:
    if stdin and feed is not None:
        for done, frame in enumerate(feed, 1):
            stdin.write(frame)
            on_frame(done)
    elif stdout:
        for line in stdout:
            if line.startswith(b"frame="):
                on_frame(int(line.removeprefix(b"frame=")))
