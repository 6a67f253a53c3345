"""Work out which of a clip's frames is on the screen in each frame that is shown.

It is the clip's frame that starts nearest, or the later of two. If none starts within half a
frame, the last one before is held. The sums are in whole numbers, so that all sites agree.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from app.media.formats import MICROSECONDS, ClipInfo

Indices = NDArray[np.int64]

USUAL_RATES = (
    *map(Fraction, (24, 25, 30, 48, 50, 60, 100, 120, 240)),
    *(Fraction(rate * 1000, 1001) for rate in (24, 30, 60, 120)),
)
_DISPLAY_RATE = Fraction(60)
_HIGHEST_RATE = 300
_TOLERATED_SHARE_DROPPED = 0.01


def frames_shown(clip: ClipInfo, rate: Fraction, start: int, count: int) -> Indices:
    """Return the index in the clip of each of `count` frames at `rate`, from the frame `start`."""
    if clip.frame_times:
        return _nearest(np.array(clip.frame_times[:-1]), rate / MICROSECONDS, start, count)
    return _nearest(np.arange(clip.frames), rate / clip.format.rate, start, count)


def _nearest(ticks: Indices, frames_a_tick: Fraction, start: int, count: int) -> Indices:
    begins, frame = ticks.astype(np.int64) * frames_a_tick.numerator, frames_a_tick.denominator
    instants = np.arange(start, start + count, dtype=np.int64) * frame
    before = np.searchsorted(begins, instants, side="right") - 1
    after = np.minimum(before + 1, len(begins) - 1)
    wait = begins[after] - instants
    is_nearer = (2 * wait < frame) & (wait <= instants - begins[before])
    return np.where(is_nearer, after, before).astype(np.int64)


def rate_that_holds(frame_times: Sequence[int]) -> Fraction:
    """Choose a constant rate for a variable one.

    It is the rate that most frames follow, or else the lowest multiple of it that drops hardly any
    frame. It is not raised above what an ordinary display shows.
    """
    starts = np.array(frame_times[:-1])
    steps = np.sort(np.diff(frame_times))
    steps = steps[steps > 0]
    usual = steps[(len(steps) - 1) // 2]
    like_usual = steps[4 * abs(steps - usual) <= usual]
    measured = Fraction(MICROSECONDS * len(like_usual), int(like_usual.sum()))
    rate = min(USUAL_RATES, key=lambda rate: abs(rate - measured))
    if abs(rate - measured) > measured / 20:
        rate = Fraction(min(max(1, round(measured)), _HIGHEST_RATE))
    candidates = [rate * times for times in range(1, max(1, _DISPLAY_RATE // rate) + 1)]
    for candidate in candidates:
        slots = np.floor(starts * float(candidate / MICROSECONDS) + 0.5)
        if len(np.unique(slots)) >= len(starts) * (1 - _TOLERATED_SHARE_DROPPED):
            return candidate
    return candidates[-1]
