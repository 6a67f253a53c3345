"""Giving the memory of finished work back to the system."""

import ctypes
import gc
import platform
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

# A collection holds up every thread for a tenth of a second, so it has to be worth that.
_WORTHWHILE_BYTES = 10_000_000


@contextmanager
def giving_back_memory() -> Iterator[None]:
    """Return to the system the memory that the block has finished with.

    Decoders are freed only by a collection, and glibc then keeps their buffers unless it is asked.
    """
    process = psutil.Process()
    before = process.memory_info().rss
    try:
        yield
    finally:
        if process.memory_info().rss - before > _WORTHWHILE_BYTES:
            gc.collect()
            if platform.libc_ver()[0] == "glibc":
                ctypes.CDLL(None).malloc_trim(0)
