"""The processor time that a server spends on a request, in all of its processes."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import psutil

from tests.support.server import Server

Result = TypeVar("Result")

_QUIET_S = 0.3
_IDLE_SHARE = 0.05
_GIVE_UP_S = 120


def _reading(pid: int) -> tuple[float, bool]:
    """Return the seconds used so far, and whether a process is running or waiting to run.

    A process that has ended is counted in its parent's `children_user` and `children_system`.
    """
    root = psutil.Process(pid)
    seconds, is_busy = 0.0, False
    for process in (root, *root.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            used = process.cpu_times()
            seconds += used.user + used.system + used.children_user + used.children_system
            is_busy |= process.status() == psutil.STATUS_RUNNING
    return seconds, is_busy


def _seconds_once_idle(pid: int) -> float:
    deadline = time.monotonic() + _GIVE_UP_S
    before, _ = _reading(pid)
    while time.monotonic() < deadline:
        time.sleep(_QUIET_S)
        now, is_busy = _reading(pid)
        if not is_busy and abs(now - before) <= _IDLE_SHARE * _QUIET_S:
            return now
        before = now
    raise RuntimeError(f"The server was still busy after {_GIVE_UP_S} s.")


def processor_time(server: Server, work: Callable[[], Result]) -> tuple[float, Result]:
    """Return the user and system seconds that `work` costs the server, and what `work` returns.

    The count runs from an idle server to an idle server, so it includes any tidying up after the
    answer, and children that start or end meanwhile.
    """
    before = _seconds_once_idle(server.process.pid)
    result = work()
    return _seconds_once_idle(server.process.pid) - before, result
