"""Follow the resident memory of a process and of those that it starts."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil


def resident_mb(pid: int, *, whole_tree: bool = False) -> float:
    """Of its descendants only FFmpeg counts, unless the `whole_tree` does."""
    process = psutil.Process(pid)
    total = process.memory_info().rss
    for child in process.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            # Until it has become another program, a child shares its parent's memory.
            if "ffmpeg" in child.name() or (whole_tree and child.cmdline() != process.cmdline()):
                total += child.memory_info().rss
    return total / 1e6


@contextmanager
def memory_samples(pid: int, *, whole_tree: bool = False) -> Iterator[list[float]]:
    """Resident megabytes, ten times a second."""
    samples: list[float] = []
    done = threading.Event()

    def sample() -> None:
        with suppress(psutil.NoSuchProcess):
            samples.append(resident_mb(pid, whole_tree=whole_tree))
            while not done.wait(0.1):
                samples.append(resident_mb(pid, whole_tree=whole_tree))

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield samples
    finally:
        done.set()
        thread.join()
