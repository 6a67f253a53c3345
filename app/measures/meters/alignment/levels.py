"""Check that black and white are at the same levels as in the source."""

import numpy as np

from app.measures.meters.alignment.frame_ranges import frames_text, stretches_of
from app.media.planes import Plane

_FULL_OVER_LIMITED = 255 / 219
_GAIN_TOLERANCE, _RANGE_GAIN_TOLERANCE = 0.06, 0.05
# Both are in 8-bit levels. A picture with less contrast than this cannot show a gain.
_SHIFT_TOLERANCE, _MIN_CONTRAST = 3, 8
_MIN_FRAMES = 5


def level_warnings(stimulus: Plane, source: Plane, distance: Plane, judged: Plane) -> list[str]:
    """Warn of a wrong range or a shifted level.

    `stimulus` and `source` hold the mean and the contrast of each judged frame, and `distance`
    holds the distance between their patterns.
    """
    contrasted = source[:, 1] > _MIN_CONTRAST
    gain, uncertainty = 1.0, 0.0
    if contrasted.any():
        gain = np.median(stimulus[contrasted, 1] / source[contrasted, 1])
        # Coding also takes contrast away or adds it, but no more than it takes of correlation.
        uncertainty = np.median(distance[contrasted]) / 2
    if abs(gain - 1) > _GAIN_TOLERANCE + uncertainty:
        cause = ""
        if abs(gain / _FULL_OVER_LIMITED - 1) < _RANGE_GAIN_TOLERANCE:
            cause = ", as when limited range is stretched to full"
        elif abs(gain * _FULL_OVER_LIMITED - 1) < _RANGE_GAIN_TOLERANCE:
            cause = ", as when full range is squeezed into limited"
        return [
            f"Its range of levels is {abs(gain - 1):.0%} {'wider' if gain > 1 else 'narrower'} "
            f"than its source's{cause}."
        ]
    shifts = stimulus[:, 0] - source[:, 0]
    shift = np.median(shifts)
    if abs(shift) > _SHIFT_TOLERANCE + uncertainty * np.median(source[:, 1]):
        return [
            f"Its level is shifted: it is {abs(shift):.0f} levels of 255 "
            f"{'brighter' if shift > 0 else 'darker'} than its source."
        ]
    shifted = np.abs(shifts) > 2 * _SHIFT_TOLERANCE + distance / 2 * source[:, 1]
    lasting = [stretch for stretch in stretches_of(shifted, judged) if len(stretch) >= _MIN_FRAMES]
    return [f"Its level is shifted in {frames_text(lasting)}."] if lasting else []
