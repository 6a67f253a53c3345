"""Measuring clips in a process apart."""

from collections.abc import Sequence
from functools import partial
from multiprocessing.connection import Connection

from app.errors import EvpError, MediaError
from app.lab.apart import ProcessApart
from app.measures.interface import Measure, Measured
from app.media.parts import ClipPart
from app.media.probe import Progress
from app.media.runner import FFmpeg

_LISTEN_S = 0.2


def _work(runner: FFmpeg, orders: Connection) -> None:
    from app.measures.measuring import measure

    while True:
        stimulus, reference, measures = orders.recv()
        try:
            orders.send(measure(runner, stimulus, reference, measures, orders.send))
        except EvpError as error:
            orders.send(error)


class Measurer(ProcessApart):
    def __init__(self, runner: FFmpeg) -> None:
        super().__init__(partial(_work, runner))

    def measure(
        self,
        stimulus: ClipPart,
        reference: ClipPart | None,
        measures: Sequence[Measure],
        progress: Progress,
    ) -> dict[str, Measured]:
        orders, share = self.orders(), 0.0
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
