"""Keep mpv as a display, and pair it with another experiment when a code is typed for it."""

import queue
import signal
import threading
from contextlib import suppress

from app.errors import InputError
from app.media.mpv import Mpv
from app.player.client import ServerClient
from app.player.display import MpvDisplay

_PAIRED = (
    "Paired. Ctrl+Q in mpv, or Ctrl+C here, stops the display.\n"
    "To pair with another experiment, type its code here and press Enter."
)


def run_display(url: str, code: str, mpv: Mpv) -> None:
    """Follow the server until mpv is closed, or the display is unpaired or replaced."""
    server, codes = ServerClient.paired(url, code), _typed_lines()
    while True:
        display = MpvDisplay(server, mpv)
        print(_PAIRED, flush=True)
        server = _run_until_paired_again(display, server, codes)


def _run_until_paired_again(
    display: MpvDisplay, server: ServerClient, codes: queue.Queue[str]
) -> ServerClient:
    while True:
        display.run(until=lambda: not codes.empty())
        code = codes.get()
        if not display.is_idle:
            print("A run is open, or a picture is showing. End that first.", flush=True)
            continue
        try:
            return server.paired_again(code)
        except InputError as error:
            print(error, flush=True)


def _typed_lines() -> queue.Queue[str]:
    """Return a queue that receives each line which is typed in the terminal."""
    lines: queue.Queue[str] = queue.Queue()

    def read() -> None:
        # A thread that waits in sys.stdin holds a lock, which Python needs in order to exit.
        with suppress(OSError), open(0, "rb", buffering=0, closefd=False) as terminal:
            for line in terminal:
                if text := line.decode(errors="replace").strip():
                    lines.put(text)

    # Otherwise a shell would suspend a display that it runs in the background.
    if hasattr(signal, "SIGTTIN"):
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    threading.Thread(target=read, daemon=True).start()
    return lines
