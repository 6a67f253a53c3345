"""Callbacks through which long work reports its progress. Each may raise to stop the work."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Receives the share of the work that is done, from 0 to 1."""
StatusCallback = Callable[[float, str], None]
"""Receives the share of the work that is done, and a text that says what is being done."""
OnFrame = Callable[[int], None]
"""Receives the number of frames that are done."""


def quietly(*_: object) -> None:
    """Ignore progress. This is the callback for work that nobody follows."""


def stage(progress: Progress, start: float, end: float) -> Progress:
    """Return the callback for a step that takes the whole work from `start` to `end`."""
    return lambda share: progress(start + (end - start) * share)
