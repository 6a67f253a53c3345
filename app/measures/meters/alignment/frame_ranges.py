"""Find runs of frames, and name them in a warning."""

from itertools import groupby

import numpy as np

from app.media.planes import Plane
from app.text import plural

_MAX_LISTED = 3


def runs_of(values: Plane) -> list[tuple[int, range]]:
    """Return each run of equal values, with its range of frames."""
    runs, start = [], 0
    for value, same in groupby(values.tolist()):
        stop = start + len(list(same))
        runs.append((int(value), range(start, stop)))
        start = stop
    return runs


def stretches_of(marked: Plane, judged: Plane) -> list[range]:
    """Return the ranges of marked frames, where `marked` has one value per judged frame.

    A frame that was not judged goes with the one before it.
    """
    starts = [*np.flatnonzero(judged).tolist(), len(judged)]
    return [range(starts[run.start], starts[run.stop]) for mark, run in runs_of(marked) if mark]


def frames_text(stretches: list[range]) -> str:
    """Describe ranges as in "frames 3 to 7, 12", counting from 1 as people do."""
    ranges = [
        f"{stretch.start + 1} to {stretch.stop}" if len(stretch) > 1 else str(stretch.stop)
        for stretch in stretches[:_MAX_LISTED]
    ]
    more = (
        f" and {sum(map(len, stretches[_MAX_LISTED:]))} more"
        if len(stretches) > _MAX_LISTED
        else ""
    )
    return f"{plural(sum(map(len, stretches)), 'frame')} {', '.join(ranges)}{more}"
