"""Which stimuli of two systems meet at a rate point, where a system may have several there."""

from collections.abc import Callable, Sequence

from app.protocol.sources import Stimulus


def rivalry_among(stimuli: Sequence[Stimulus]) -> Callable[[Stimulus, Stimulus], bool]:
    """Return a test of whether two of a source's stimuli are to be compared.

    On a ladder, a rung meets the other system's rung of the same resolution and frame rate. Rungs
    that have no such counterpart meet each other.
    """
    rungs = {(stimulus.system, *_rung(stimulus)) for stimulus in stimuli}

    def are_rivals(first: Stimulus, second: Stimulus) -> bool:
        if first.system == second.system or first.rate_point != second.rate_point:
            return False
        counterparts = (second.system, *_rung(first)), (first.system, *_rung(second))
        return _rung(first) == _rung(second) or rungs.isdisjoint(counterparts)

    return are_rivals


def _rung(stimulus: Stimulus) -> tuple[str, str, float | None]:
    return stimulus.rate_point, stimulus.resolution, stimulus.frame_rate
