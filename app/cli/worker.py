"""The command evp worker."""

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
    heartbeat_file = data / "workers" / socket.gethostname()
    if check:
        # A live worker renews this file, so one that is dated in the future is stale too.
        if (
            not heartbeat_file.exists()
            or abs(time.time() - heartbeat_file.stat().st_mtime) > _SILENT_S
        ):
            raise StateError(f"No worker here has reached the database in {_SILENT_S} s.")
        print("A worker is alive.")
        return
    from app.lab.background import create_worker

    lab, stopping = lab_at(data, database, clips=clips or None), threading.Event()
    heartbeat_file.parent.mkdir(exist_ok=True)
    for signal_number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signal_number, lambda *_: stopping.set())
    job_worker = create_worker(lab, on_beat=heartbeat_file.touch)
    job_worker.start()
    print(f"Taking jobs for {lab.data}. Ctrl+C stops it.", flush=True)
    if not lab.clip_folders:
        print("It has no --clips, so it finds no copies of a joined test's clips.", flush=True)
    # Windows does not deliver Ctrl+C to a wait that has no timeout.
    while not stopping.wait(1):
        pass
    job_worker.stop()
    heartbeat_file.unlink(missing_ok=True)
