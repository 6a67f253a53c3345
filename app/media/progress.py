"""How long work says how far it is. Each of these may raise, to stop the work."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Told the share that is done."""
Report = Callable[[float, str], None]
"""Told the share that is done, and what is being done."""
OnFrame = Callable[[int], None]
"""Told how many frames are done."""


def quietly(*_: object) -> None:
    """For work that nobody follows."""


def stage(progress: Progress, start: float, end: float) -> Progress:
    """For a step that takes the whole from `start` to `end`."""
    return lambda share: progress(start + (end - start) * share)
