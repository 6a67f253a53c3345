"""Making charts and exports in a process apart.

They are seconds of pure Python, which inside the server would hold up video and votes.
"""

import threading
from functools import partial
from multiprocessing.connection import Connection
from pathlib import PurePosixPath
from typing import NamedTuple

from app.documents.results.files import MEDIA_TYPES, WITHOUT_VOTES, file_named
from app.errors import EvpError, StateError
from app.lab import experiments, results
from app.lab.analysis_choices import Choices
from app.lab.apart import ProcessApart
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
    """Ends when it has been idle, which gives its memory back."""
    lab = Lab(settings)
    while orders.poll(_IDLE_S):
        try:
            orders.send(_print(lab, orders.recv()))
        except EvpError as error:
            orders.send(error)


class Press:
    def __init__(self, settings: Settings) -> None:
        self._process = ProcessApart(partial(_work, settings))
        self._turn = threading.Lock()
        self._closed = False

    def print(self, order: Order | Drawing) -> Printed:
        with self._turn:
            # A process that has just gone idle loses the order, so it is given once more.
            answer = (self._process.has_started and self._ask(order)) or self._ask(order)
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
        orders = self._process.orders()
        try:
            orders.send(order)
            answer: Printed | EvpError = orders.recv()
        except (EOFError, OSError):
            self._process.close()
            return None
        return answer

    def close(self) -> None:
        self._closed = True
        self._process.kill()
