"""Runs of frames, and how a warning names them."""

from itertools import groupby

import numpy as np

from app.media.planes import Plane

_NAMED = 3


def runs_of(values: Plane) -> list[tuple[int, range]]:
    """Each run of equal values, with its frames."""
    runs, start = [], 0
    for value, same in groupby(values.tolist()):
        stop = start + len(list(same))
        runs.append((int(value), range(start, stop)))
        start = stop
    return runs


def stretches_of(marked: Plane, judged: Plane) -> list[range]:
    """`marked` is by judged frame. A frame that was not judged goes with the one before it."""
    starts = [*np.flatnonzero(judged).tolist(), len(judged)]
    return [range(starts[run.start], starts[run.stop]) for mark, run in runs_of(marked) if mark]


def frames_text(stretches: list[range]) -> str:
    """People count frames from 1."""
    named = [
        f"{each.start + 1} to {each.stop}" if len(each) > 1 else str(each.stop)
        for each in stretches[:_NAMED]
    ]
    more = f" and {sum(map(len, stretches[_NAMED:]))} more" if stretches[_NAMED:] else ""
    return f"frame{'s' * (sum(map(len, stretches)) > 1)} {', '.join(named)}{more}"
