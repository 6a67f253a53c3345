"""Run an mpv process that shows video unaltered on mid-grey, and drive it over JSON IPC."""

import os
import secrets
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from python_mpv_jsonipc import MPV, MPVError

from app.errors import InputError, MediaError

_OPTIONS = (
    *("--no-config", "--load-scripts=no", "--ytdl=no", "--no-audio", "--input-terminal=no"),
    *("--idle=yes", "--force-window=immediate", "--keep-open=always", "--keep-open-pause=no"),
    *("--fullscreen", "--ontop", "--no-border", "--cursor-autohide=always", "--title=EVP Lab"),
    *("--osc=no", "--osd-level=0", "--input-default-bindings=no", "--input-media-keys=no"),
    *("--video-unscaled=yes", "--deband=no", "--interpolation=no", "--hwdec=no"),
    *("--demuxer-max-bytes=1GiB", "--demuxer-max-back-bytes=0", "--msg-level=all=error", "--quiet"),
)
_MID_GREY = "#808080"
_START_WITHIN_S = 30


class Mpv:
    def __init__(self, ipc: MPV) -> None:
        self._ipc = ipc

    def do(self, *command: object) -> Any:  # noqa: ANN401 - JSON from mpv
        """Run an mpv command and return its result."""
        try:
            return self._ipc.command(*command)
        except (OSError, TimeoutError):
            raise MediaError("mpv has closed.") from None

    def get(self, name: str) -> Any:  # noqa: ANN401 - JSON from mpv
        """Return a property, or None while it has no value, as when nothing is loaded."""
        return self.do("get_property", name)

    def set(self, name: str, value: object) -> None:
        self.do("set_property", name, value)


@contextmanager
def running_mpv(program: str, more_options: Sequence[str]) -> Iterator[Mpv]:
    """Start mpv, yield a connection to it, and stop it when the block ends."""
    # The socket gets a private folder, since whoever can open it commands the player.
    with tempfile.TemporaryDirectory() as folder:
        name = f"evp-{secrets.token_hex(16)}" if os.name == "nt" else str(Path(folder, "ipc"))
        try:
            process = subprocess.Popen(
                [program, *_OPTIONS, *more_options, f"--input-ipc-server={name}"]
            )
        except OSError as error:
            raise InputError(
                f"{program} cannot be started: {error.strerror}. "
                "Install mpv, or name it with --mpv."
            ) from None
        try:
            ipc = _connect(name, process)
            mpv = Mpv(ipc)
            # The option for the background colour was renamed in mpv 0.38.
            if "background-color" in mpv.get("options"):
                mpv.set("background", "color")
                mpv.set("background-color", _MID_GREY)
            else:
                mpv.set("background", _MID_GREY)
            mpv.do("keybind", "Ctrl+q", "quit")
            mpv.do("keybind", "CLOSE_WIN", "quit")
            try:
                yield mpv
            finally:
                ipc.terminate()
        finally:
            process.terminate()
            process.wait()


def _connect(name: str, process: "subprocess.Popen[bytes]") -> MPV:
    deadline = time.monotonic() + _START_WITHIN_S
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError, MPVError):
            if os.name == "nt" or Path(name).exists():
                return MPV(start_mpv=False, ipc_socket=name)
        time.sleep(0.1)
    raise InputError("mpv did not start. Its own message, above, says why.")
