"""Giving the memory of finished work back to the system."""

import ctypes
import gc
import platform
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from app.media.progress import StatusCallback

# A collection holds up every thread for a tenth of a second, so it has to be worth that.
_WORTHWHILE_BYTES = 10_000_000
_WORTHWHILE_WITHIN_A_JOB_BYTES = 100_000_000


@contextmanager
def giving_back_memory() -> Iterator[None]:
    """Return to the system the memory that the block has finished with.

    Decoders are freed only by a collection, and glibc then keeps their buffers unless it is asked.
    """
    before = _resident_bytes()
    try:
        yield
    finally:
        if _resident_bytes() - before > _WORTHWHILE_BYTES:
            _give_back()


def giving_back_between_steps(report: StatusCallback) -> StatusCallback:
    """Wrap a job's callback, to return memory whenever a step that took much of it has ended."""
    before, current_step = _resident_bytes(), ""

    def report_and_give_back(share: float, step: str) -> None:
        nonlocal current_step
        if step != current_step and _resident_bytes() - before > _WORTHWHILE_WITHIN_A_JOB_BYTES:
            _give_back()
        current_step = step
        report(share, step)

    return report_and_give_back


def _resident_bytes() -> int:
    return psutil.Process().memory_info().rss


def _give_back() -> None:
    gc.collect()
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
