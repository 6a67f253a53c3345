"""Measuring in a process of its own, at the lowest priority, which takes its memory with it."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

import psutil

from app.errors import EvpError, MediaError
from app.measures.interface import Measure, Measured
from app.media.parts import ClipPart
from app.media.probe import Progress
from app.media.runner import FFmpeg

Measurer = Callable[[ClipPart, ClipPart | None, Sequence[Measure], Progress], dict[str, Measured]]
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


@contextmanager
def measurer(runner: FFmpeg) -> Iterator[Measurer]:
    ours, theirs = multiprocessing.Pipe()
    with theirs:
        process = multiprocessing.get_context("spawn").Process(
            target=_work, args=(runner, theirs), daemon=True
        )
        process.start()
    watched = psutil.Process(process.pid)

    def measure(
        stimulus: ClipPart,
        reference: ClipPart | None,
        measures: Sequence[Measure],
        progress: Progress,
    ) -> dict[str, Measured]:
        share = 0.0
        try:
            ours.send((stimulus, reference, measures))
            while True:
                progress(share)
                news = ours.recv() if ours.poll(_LISTEN_S) else share
                if isinstance(news, EvpError):
                    raise news
                if isinstance(news, dict):
                    return news
                share = news
        except (EOFError, ConnectionError):
            raise MediaError("The measuring process died. The server's log may say why.") from None

    try:
        yield measure
    finally:
        ours.close()
        with suppress(psutil.Error):
            for each in (watched, *watched.children(recursive=True)):
                with suppress(psutil.Error):
                    each.kill()
        process.join()
