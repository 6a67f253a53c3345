"""evp worker."""

import signal
import socket
import threading
import time
from typing import Annotated

import typer

from app.cli.options import DEFAULT_DATA, Clips, Data, Database, lab_at
from app.errors import StateError

_SILENT_S = 30


def worker(
    data: Data = DEFAULT_DATA,
    database: Database = None,
    clips: Clips = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only tell whether this machine's worker is alive.")
    ] = False,
) -> None:
    """Take background jobs from a server that has the same database, data folder and --clips."""
    pulse = data / "workers" / socket.gethostname()
    if check:
        if not pulse.exists() or pulse.stat().st_mtime < time.time() - _SILENT_S:
            raise StateError(f"No worker here has reached the database in {_SILENT_S} s.")
        print("A worker is alive.")
        return
    from app.lab.background import create_worker

    lab, stopping = lab_at(data, database, clips=clips or None), threading.Event()
    pulse.parent.mkdir(exist_ok=True)
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: stopping.set())
    running = create_worker(lab, on_beat=pulse.touch)
    running.start()
    print(f"Taking jobs for {lab.data}. Ctrl+C stops it.", flush=True)
    if not lab.clip_folders:
        print("It has no --clips, so it finds no copies of a joined test's clips.", flush=True)
    # With a timeout, or Windows would not deliver Ctrl+C.
    while not stopping.wait(1):
        pass
    running.stop()
    pulse.unlink(missing_ok=True)
