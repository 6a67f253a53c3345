"""Start FFmpeg, follow its progress and stop it."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import ffmpeg
import imageio_ffmpeg
import psutil

from app.errors import NO_ROOM, DiskFullError, MediaError
from app.media.formats import ClipInfo, VideoFormat
from app.media.progress import OnFrame, quietly

Graph = Any
"""An ffmpeg-python stream, which escapes every filter argument."""
# Windows allows the fewest characters: 32,767.
_LONGEST_COMMAND = 30_000


def file_url(path: Path) -> str:
    """Return a file: URL, so that FFmpeg never reads a file's name as an option or an address."""
    return f"file:{path.absolute()}"


def raw_options(video: VideoFormat) -> dict[str, str]:
    """Return FFmpeg's input options for raw frames of this format."""
    return {
        "f": "rawvideo",
        "s": f"{video.width}x{video.height}",
        "pixel_format": video.pixel_format,
        "framerate": str(video.rate),
    }


def clip_input(path: Path, clip: ClipInfo, **decoding: str) -> Graph:
    """Return a clip's first video stream as an input. `decoding` holds decoder options."""
    options = {"f": clip.demuxer}
    if clip.demuxer == "rawvideo":
        options = raw_options(clip.format) | {"pixel_format": clip.stored_pixel_format}
    elif clip.demuxer == "v210":
        video = clip.format
        options |= {"s": f"{video.width}x{video.height}", "framerate": str(video.rate)}
    # The recipe's own steps turn and crop, so FFmpeg must not, nor mark its output to be turned.
    options |= {"display_rotation": "0", "apply_cropping": "codec"} | decoding
    return ffmpeg.input(file_url(path), protocol_whitelist="file", noautorotate=None, **options)[
        "v:0"
    ]


@dataclass(frozen=True)
class FFmpeg:
    binary: Path | None = None
    """The program to run, or None for the one that imageio-ffmpeg ships."""

    def run(
        self,
        graph: Graph,
        *,
        on_frame: OnFrame = quietly,
        feed: Iterable[bytes] | None = None,
        folder: Path | None = None,
    ) -> None:
        """Run a graph to its end, in `folder` if one is given.

        The frames in `feed`, if any, are written to pipe:0.
        """
        reporting = ["-progress", "pipe:1", "-stats_period", "0.25"] if feed is None else []
        with self._started([*reporting, *graph.get_args()], folder) as process:
            _feed_or_follow(process.stdin, process.stdout, feed, on_frame)

    def read(self, graph: Graph, block_bytes: int) -> Generator[bytes, None, None]:
        """Yield what a graph writes to pipe:1, in whole blocks. Closing this stops FFmpeg."""
        with self._started(graph.get_args()) as process:
            assert process.stdout
            _enlarge_pipe(process.stdout)
            while len(block := process.stdout.read(block_bytes)) == block_bytes:
                yield block

    def describe(self, path: Path, demuxer: str) -> str:
        """Return what FFmpeg lists of a file's streams."""
        reading = ["-protocol_whitelist", "file", "-f", demuxer, "-i", file_url(path)]
        writing = ["-map", "0:v:0", "-c", "copy", "-frames:v", "0", "-f", "null", "-"]
        with tempfile.TemporaryFile() as log:
            with self._started(["-v", "verbose", *reading, *writing], log=log):
                pass
            log.seek(0)
            return "\n".join(log.read().decode(errors="replace").splitlines())

    def has_filter(self, name: str) -> bool:
        with self._started(["-filters"]) as process:
            assert process.stdout
            listing = process.stdout.read()
        return f" {name} ".encode() in listing

    @contextmanager
    def _started(
        self, arguments: list[str], folder: Path | None = None, log: IO[bytes] | None = None
    ) -> Iterator[subprocess.Popen[bytes]]:
        """Start FFmpeg, kill it if the block raises, and raise a MediaError if it fails."""
        program = str(self.binary or imageio_ffmpeg.get_ffmpeg_exe())
        # A relative path would mean another program in another folder.
        executable = Path(shutil.which(program) or program).absolute()
        with (
            nullcontext(log) if log else tempfile.TemporaryFile() as log,
            _within_limit(arguments) as short_arguments,
        ):
            try:
                process = subprocess.Popen(
                    [executable, "-v", "error", "-y", "-nostdin", *short_arguments],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    cwd=folder,
                )
            except OSError as error:
                raise MediaError(
                    f"FFmpeg cannot be started from {program}: {error.strerror}."
                ) from None
            _lower_priority(process.pid)
            # FFmpeg's log says why it stopped reading, and the broken pipe does not.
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
                said = log.read().decode(errors="replace")
                if any(os.strerror(code) in said for code in NO_ROOM):
                    raise DiskFullError
                reason = " ".join(said.strip().splitlines()[:3])
                raise MediaError(f"FFmpeg failed: {reason or f'exit code {process.returncode}'}")


@contextmanager
def _within_limit(arguments: list[str]) -> Iterator[list[str]]:
    """Move a graph that is too long for a command line into a file, which needs FFmpeg 7."""
    if "-filter_complex" not in arguments or sum(map(len, arguments)) < _LONGEST_COMMAND:
        yield arguments
        return
    place = arguments.index("-filter_complex")
    with tempfile.TemporaryDirectory(prefix="evp-") as folder:
        script = Path(folder, "graph.txt")
        script.write_text(arguments[place + 1], encoding="utf-8")
        yield [*arguments[:place], "-/filter_complex", str(script), *arguments[place + 2 :]]


def _enlarge_pipe(pipe: IO[bytes]) -> None:
    """Enlarge a pipe. With the usual 64 kB, one 1080p frame takes fifty turns of each process."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


def _lower_priority(pid: int) -> None:
    """Give a process the lowest priority, since this computer may also be the display."""
    with suppress(psutil.Error):
        psutil.Process(pid).nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))


def _feed_or_follow(
    stdin: IO[bytes] | None,
    stdout: IO[bytes] | None,
    feed: Iterable[bytes] | None,
    on_frame: OnFrame,
) -> None:
    """Feed frames to FFmpeg or else read its progress, and report the count as it grows."""
    if stdin and feed is not None:
        for done, frame in enumerate(feed, 1):
            stdin.write(frame)
            on_frame(done)
    elif stdout:
        for line in stdout:
            if line.startswith(b"frame="):
                on_frame(int(line.removeprefix(b"frame=")))
