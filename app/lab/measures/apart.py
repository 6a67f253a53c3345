"""Measuring in a process of its own, at the lowest priority, which takes its memory with it."""

import multiprocessing
import signal
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

import psutil

from app.errors import EvpError, MediaError
from app.measures.interface import Measure, Measured
from app.media.parts import ClipPart
from app.media.probe import Progress
from app.media.runner import FFmpeg

_LISTEN_S = 0.2


def _work(runner: FFmpeg, orders: Connection) -> None:
    """Ends when the other end closes, or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    psutil.Process().nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
    from app.measures.measuring import measure

    with suppress(EOFError, ConnectionError):
        while True:
            stimulus, reference, measures = orders.recv()
            try:
                orders.send(measure(runner, stimulus, reference, measures, orders.send))
            except EvpError as error:
                orders.send(error)


class Measurer:
    """Its process starts when it is needed, and again if it has died."""

    def __init__(self, runner: FFmpeg) -> None:
        self._runner = runner
        self._running: tuple[BaseProcess, Connection] | None = None

    def _orders(self) -> Connection:
        if self._running is None:
            ours, theirs = multiprocessing.Pipe()
            with theirs:
                spawning = multiprocessing.get_context("spawn")
                process = spawning.Process(target=_work, args=(self._runner, theirs), daemon=True)
                process.start()
            self._running = process, ours
        return self._running[1]

    def measure(
        self,
        stimulus: ClipPart,
        reference: ClipPart | None,
        measures: Sequence[Measure],
        progress: Progress,
    ) -> dict[str, Measured]:
        orders, share = self._orders(), 0.0
        try:
            orders.send((stimulus, reference, measures))
            while True:
                progress(share)
                news = orders.recv() if orders.poll(_LISTEN_S) else share
                if isinstance(news, EvpError):
                    raise news
                if isinstance(news, dict):
                    return news
                share = news
        except (EOFError, ConnectionError):
            self.close()
            raise MediaError("The measuring process died. The server's log may say why.") from None

    def close(self) -> None:
        if self._running is None:
            return
        (process, orders), self._running = self._running, None
        with suppress(psutil.Error):
            own = psutil.Process(process.pid)
            for each in (own, *own.children(recursive=True)):
                with suppress(psutil.Error):
                    each.kill()
        orders.close()
        process.join()
