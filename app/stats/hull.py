"""The upper convex hull of a ladder's MOS against its bitrate."""

import numpy as np
from numpy.typing import NDArray

from app.stats.ratings import ROUNDING, Floats


def on_hull(bitrates: Floats, mos: Floats) -> NDArray[np.bool_]:
    """Tell which rungs are corners of the rising part of the upper convex hull.

    The first axis of both arrays runs over the rungs, by rising bitrate. Any further axes hold
    other ladders or resamples, which SciPy's `ConvexHull` would have to take one at a time.

    A rung is a corner if every line that reaches it from a cheaper rung rises, and is steeper than
    every line that leaves it for a dearer one. Of rungs that coincide, the first stands for all.
    """
    shares = bitrates / bitrates[-1]
    arriving, leaving = np.full(mos.shape, np.inf), np.zeros(mos.shape)
    for step in range(1, len(mos)):
        rise, run = mos[step:] - mos[:-step], shares[step:] - shares[:-step]
        with np.errstate(divide="ignore"):
            # Between equal bitrates the slope is infinite, and falls unless the MOS truly rises.
            slope = np.where(rise > ROUNDING, rise, -1) / run
        np.minimum(arriving[step:], slope, out=arriving[step:])
        np.maximum(leaving[:-step], slope, out=leaving[:-step])
    return np.asarray(arriving > leaving * (1 + ROUNDING))
