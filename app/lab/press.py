"""Making charts and exports in a process of their own.

They are seconds of pure Python, which inside the server would hold up video and votes.
"""

import multiprocessing
import signal
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import PurePosixPath
from typing import NamedTuple

import psutil

from app.documents.results.files import MEDIA_TYPES, WITHOUT_VOTES, file_named
from app.errors import EvpError, StateError
from app.lab import experiments, results
from app.lab.analysis_choices import Choices
from app.lab.installation import Lab
from app.lab.measures.drawings import Drawing, draw
from app.settings import Settings

_IDLE_S = 300


class Order(NamedTuple):
    experiment_id: int
    choices: Choices
    file: str
    source: str | None = None
    shared: bool = False
    """For a site, and not for the coordinator."""


class Printed(NamedTuple):
    name: str
    content: bytes
    media_type: str


def _print(lab: Lab, order: Order | Drawing) -> Printed:
    if isinstance(order, Drawing):
        return Printed(order.file, draw(lab, order), MEDIA_TYPES[PurePosixPath(order.file).suffix])
    with lab.read() as db:
        experiment = experiments.get(db, order.experiment_id)
        found = results.results_of(lab, db, experiment, order.choices, shared=order.shared)
        if not found.votes and order.file != WITHOUT_VOTES:
            raise StateError("Nobody has voted yet.")
        return Printed(
            f"{experiment.name} {order.file}", *file_named(found, order.file, order.source)
        )


def _work(settings: Settings, orders: Connection) -> None:
    """Ends when the server does, or when it has been idle, which gives its memory back."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 19))
    lab = Lab(settings)
    with suppress(EOFError, ConnectionError):
        while orders.poll(_IDLE_S):
            try:
                orders.send(_print(lab, orders.recv()))
            except EvpError as error:
                orders.send(error)


class Press:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._turn = threading.Lock()
        self._running: tuple[BaseProcess, Connection] | None = None
        self._closed = False

    def print(self, order: Order | Drawing) -> Printed:
        with self._turn:
            # A process that has just gone idle loses the order, so it is given once more.
            answer = (self._running and self._ask(order)) or self._ask(order)
        if answer is None:
            raise StateError(
                f"{order.file} could not be made. The server's log has the cause, unless it is "
                "stopping."
            )
        if isinstance(answer, EvpError):
            raise answer
        return answer

    def _ask(self, order: Order | Drawing) -> Printed | EvpError | None:
        if self._closed:
            return None
        if self._running is None:
            ours, theirs = multiprocessing.Pipe()
            with theirs:
                started = multiprocessing.get_context("spawn").Process(
                    target=_work, args=(self._settings, theirs), daemon=True
                )
                started.start()
            self._running = started, ours
        process, orders = self._running
        try:
            orders.send(order)
            answer: Printed | EvpError = orders.recv()
        except (EOFError, OSError):
            self._running = None
            orders.close()
            process.join()
            return None
        return answer

    def close(self) -> None:
        self._closed = True
        if running := self._running:
            running[0].kill()
