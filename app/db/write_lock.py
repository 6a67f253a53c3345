"""The lock that lets one thread of a process write at a time."""

import threading
import time
from _thread import LockType
from collections.abc import Iterator
from contextlib import contextmanager

from app.errors import UnavailableError

TIMEOUT_S = 30
"""How long a writer waits for another one, of this process or of any other."""


class WriteLock:
    """A fair lock with a timeout. It hands over at once, whereas SQLite would sleep and retry."""

    def __init__(self, timeout_s: float = TIMEOUT_S) -> None:
        self._timeout_s = timeout_s
        self._writing = threading.Lock()
        # The next writer holds this while it waits. So a thread that writes in batches cannot
        # take the lock back before a waiting vote has had it.
        self._next_in_line = threading.Lock()

    def _acquire(self, lock: LockType, deadline: float) -> None:
        if not lock.acquire(timeout=max(0, deadline - time.monotonic())):
            raise UnavailableError(
                f"The database has been busy for {self._timeout_s:g} s. Try again."
            )

    @contextmanager
    def held(self) -> Iterator[None]:
        deadline = time.monotonic() + self._timeout_s
        self._acquire(self._next_in_line, deadline)
        try:
            self._acquire(self._writing, deadline)
        finally:
            self._next_in_line.release()
        try:
            yield
        finally:
            self._writing.release()
