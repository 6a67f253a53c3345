"""Work in a process of its own, where it cannot hold up video or votes.

The process has the lowest priority, and takes its memory with it when it ends.
"""

import multiprocessing
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

import psutil

Work = Callable[[Connection], None]
"""Takes orders from the connection, and sends back what comes of them. It must pickle."""


def _run(work: Work, orders: Connection) -> None:
    """Ends when the other end closes, or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    psutil.Process().nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
    with suppress(EOFError, ConnectionError):
        work(orders)


class ProcessApart:
    """It starts when it is needed, and again after `close`."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._running: tuple[BaseProcess, Connection] | None = None

    @property
    def has_started(self) -> bool:
        return self._running is not None

    def orders(self) -> Connection:
        if self._running is None:
            ours, theirs = multiprocessing.Pipe()
            with theirs:
                spawning = multiprocessing.get_context("spawn")
                process = spawning.Process(target=_run, args=(self._work, theirs), daemon=True)
                process.start()
            self._running = process, ours
        return self._running[1]

    def kill(self) -> None:
        """With any FFmpeg that it has started. Another thread may be waiting for its answer."""
        if (running := self._running) and running[0].is_alive():
            with suppress(psutil.Error):
                own = psutil.Process(running[0].pid)
                for each in (own, *own.children(recursive=True)):
                    with suppress(psutil.Error):
                        each.kill()

    def close(self) -> None:
        self.kill()
        if running := self._running:
            self._running = None
            running[1].close()
            running[0].join()
