"""Run work in a child process, within limits of time and memory.

Python's threads share one interpreter, so seconds of computing in the server would delay its votes,
and a reader that exhausts memory would abort it. A child has the lowest priority, and is killed
when it passes a limit. The work and its result must pickle; a `Lab` does.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import psutil

from app.errors import EvpError, LimitError, StateError
from app.media.progress import Progress, quietly

Result = TypeVar("Result")

_WATCH_EVERY_S = 0.05
# An idle child exits, and so does one that has grown large, which gives its memory back.
_IDLE_S = 300
_SPARE_IDLE_S = 30
_LARGEST_IDLE_BYTES = 500 * 10**6
# A child takes this long to start and over 100 MB to keep, so a shorter wait is better.
_START_SPARE_AFTER_S = 3
_OBJECTS_BETWEEN_COLLECTIONS = 500_000


@dataclass(frozen=True)
class Limits:
    task: str
    """What the work is, as the subject of a sentence in an error."""
    seconds: float
    gigabytes: float


READING_A_FILE = Limits("Reading this file", seconds=300, gigabytes=2)
COMPUTING = Limits("This work", seconds=1800, gigabytes=8)


class _ProgressMessage(NamedTuple):
    share: float


class _Outcome(NamedTuple):
    value: Any = None
    error: Exception | None = None


_parent: Connection | None = None
"""The connection to the parent, in a child process only."""


def report_progress(share: float) -> None:
    """Pass the share that is done from a child to the `progress` of its caller."""
    if _parent:
        _parent.send(_ProgressMessage(share))


def _kill_with_descendants(pid: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for member in (*process.children(recursive=True), process):
            with suppress(psutil.Error):
                member.kill()


def _exit_with_parent() -> None:
    cast(BaseProcess, multiprocessing.parent_process()).join()
    _kill_with_descendants(os.getpid())


def _perform(pickled_work: bytes) -> _Outcome:
    try:
        # Unpickling opens the installation, which can fail too.
        return _Outcome(pickle.loads(pickled_work)())
    except (EvpError, OSError, MemoryError) as error:
        return _Outcome(error=error)
    except Exception:
        # Not every exception pickles, and the parent's log needs the child's traceback.
        return _Outcome(error=RuntimeError(f"In a child process:\n{traceback.format_exc()}"))


def _serve(parent: Connection) -> None:
    global _parent
    _parent = parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    psutil.Process().nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
    # NumPy reads this when it is imported. Its further threads mostly spin, on a run's cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # If Linux runs out of memory, it kills this process rather than the server.
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            pickled_work = parent.recv_bytes()
            # The first message tells the parent that the work has begun.
            report_progress(0.0)
            parent.send(_perform(pickled_work))


class ChildProcess:
    """One child, for one caller at a time. It starts on first use, and again after it has ended."""

    def __init__(self, idle_s: float = _IDLE_S) -> None:
        self._idle_s = idle_s
        self._running: tuple[BaseProcess, Connection] | None = None
        self._in_use = threading.RLock()
        self._idle_timer: threading.Timer | None = None
        self._is_shut_down = False

    @property
    def is_running(self) -> bool:
        return self._running is not None

    def run(
        self, work: Callable[[], Result], limits: Limits, progress: Progress = quietly
    ) -> Result:
        """Return what `work` returns in the child, or raise what it raises.

        `progress` is called several times a second, and may raise to stop the work.
        """
        with self._in_use:
            if self._idle_timer:
                self._idle_timer.cancel()
            try:
                outcome = self._exchange(work, limits, progress)
            except BaseException:
                self.close()
                raise
            self._rest()
        if outcome.error:
            raise outcome.error
        return cast(Result, outcome.value)

    def close(self) -> None:
        """End the child, with any FFmpeg that it has started."""
        with self._in_use:
            self._kill()
            if self._running:
                (process, connection), self._running = self._running, None
                connection.close()
                process.join()

    def shut_down(self) -> None:
        """Kill the child even if it is in use, and refuse further work."""
        self._is_shut_down = True
        self._kill()

    def _kill(self) -> None:
        if (running := self._running) and running[0].is_alive():
            _kill_with_descendants(cast(int, running[0].pid))

    def _connection(self) -> Connection:
        if self._is_shut_down:
            raise ConnectionError
        if self._running is None:
            parent_end, child_end = multiprocessing.Pipe()
            with child_end:
                context = multiprocessing.get_context("spawn")
                process = context.Process(target=_serve, args=(child_end,), daemon=True)
                process.start()
            self._running = process, parent_end
        return self._running[1]

    def _exchange(self, work: Callable[[], object], limits: Limits, progress: Progress) -> _Outcome:
        memory_limit = f"its limit of {limits.gigabytes:g} GB of memory"
        deadline, share = time.monotonic() + limits.seconds, 0.0
        is_waiting_for_idle_child = self.is_running
        try:
            connection = self._connection()
            connection.send(work)
            while True:
                progress(share)
                if connection.poll(_WATCH_EVERY_S):
                    if isinstance(message := connection.recv(), _Outcome):
                        break
                    share, is_waiting_for_idle_child = message.share, False
                if self._memory_bytes() > limits.gigabytes * 10**9:
                    raise LimitError(f"{limits.task} was stopped at {memory_limit}.")
                if time.monotonic() > deadline:
                    raise LimitError(
                        f"{limits.task} was stopped at its limit of {limits.seconds:g} seconds."
                    )
        except (EOFError, OSError):
            if self._is_shut_down:
                raise StateError("The server is stopping.") from None
            if is_waiting_for_idle_child:
                # It died before it began the work. Asking beforehand whether it lives is no
                # guard, because a process counts as alive until its last thread has ended.
                self.close()
                return self._exchange(work, limits, progress)
            # Native code aborts when it is refused memory.
            raise LimitError(
                f"{limits.task} ended abruptly. It may have needed more than {memory_limit}, or "
                "more than this machine has free."
            ) from None
        if isinstance(message.error, MemoryError):
            raise LimitError(f"{limits.task} ran out of memory. It may use up to {memory_limit}.")
        return message

    def _memory_bytes(self) -> int:
        try:
            return psutil.Process(self._running[0].pid).memory_info().rss if self._running else 0
        except psutil.Error:
            return 0

    def _rest(self) -> None:
        if self._memory_bytes() > _LARGEST_IDLE_BYTES:
            self.close()
        else:
            self._idle_timer = threading.Timer(self._idle_s, self.close)
            self._idle_timer.daemon = True
            self._idle_timer.start()


class _SharedChildren:
    """Two children that callers take in turn. The spare one starts only under sustained load."""

    def __init__(self) -> None:
        self.usual, self.spare = ChildProcess(), ChildProcess(idle_s=_SPARE_IDLE_S)
        self._taken: set[ChildProcess] = set()
        self._released = threading.Condition()

    def _free_child(self, waited_s: float) -> ChildProcess | None:
        if self.usual not in self._taken:
            return self.usual
        is_worthwhile = self.spare.is_running or waited_s >= _START_SPARE_AFTER_S
        return self.spare if is_worthwhile and self.spare not in self._taken else None

    @contextmanager
    def taking_one(self) -> Iterator[ChildProcess]:
        began = time.monotonic()
        with self._released:
            while not (child := self._free_child(time.monotonic() - began)):
                self._released.wait(_START_SPARE_AFTER_S)
            self._taken.add(child)
        try:
            yield child
        finally:
            with self._released:
                self._taken.remove(child)
                self._released.notify_all()


_shared = _SharedChildren()


def _with_rare_collections(work: Callable[[], Result]) -> Result:
    """Do work that makes an object for each vote or cell, and then free what it left behind.

    At its usual pace the garbage collector walks through those objects again and again, which takes
    a fifth of the time.
    """
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        return work()
    finally:
        gc.set_threshold(*usual)
        gc.collect(generation=1)


def run(work: Callable[[], Result], limits: Limits, progress: Progress = quietly) -> Result:
    """Run `work` in one of the shared children, and wait for it. In a child, it runs in place."""
    if _parent:
        return work()
    with _shared.taking_one() as child:
        return child.run(partial(_with_rare_collections, work), limits, progress)


def shut_down() -> None:
    """Kill the shared children, so that a server which is stopping need not wait for them."""
    for child in (_shared.usual, _shared.spare):
        child.shut_down()
