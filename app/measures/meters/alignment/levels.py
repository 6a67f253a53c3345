"""Whether black and white are where the source has them."""

import numpy as np

from app.measures.meters.alignment.stretches import frames_text, stretches_of
from app.media.planes import Plane

_FULL_OVER_LIMITED = 255 / 219
_GAIN, _NEAR_RANGE_GAIN = 0.06, 0.05
# In 8-bit levels. A picture with less contrast than this cannot show a gain.
_SHIFT, _CONTRAST = 3, 8
_FEWEST_FRAMES = 5


def level_warnings(stimulus: Plane, source: Plane, distance: Plane, judged: Plane) -> list[str]:
    """By judged frame: each one's mean and contrast, and the distance between their patterns."""
    contrasted = source[:, 1] > _CONTRAST
    gain, doubt = 1.0, 0.0
    if contrasted.any():
        gain = np.median(stimulus[contrasted, 1] / source[contrasted, 1])
        # Coding also takes contrast away or adds it, but no more than it takes of correlation.
        doubt = np.median(distance[contrasted]) / 2
    if abs(gain - 1) > _GAIN + doubt:
        cause = ""
        if abs(gain / _FULL_OVER_LIMITED - 1) < _NEAR_RANGE_GAIN:
            cause = ", as when limited range is stretched to full"
        elif abs(gain * _FULL_OVER_LIMITED - 1) < _NEAR_RANGE_GAIN:
            cause = ", as when full range is squeezed into limited"
        return [
            f"Its range of levels is {abs(gain - 1):.0%} {'wider' if gain > 1 else 'narrower'} "
            f"than its source's{cause}."
        ]
    shifts = stimulus[:, 0] - source[:, 0]
    shift = np.median(shifts)
    if abs(shift) > _SHIFT + doubt * np.median(source[:, 1]):
        return [
            f"Its level is shifted: it is {abs(shift):.0f} levels of 255 "
            f"{'brighter' if shift > 0 else 'darker'} than its source."
        ]
    far = np.abs(shifts) > 2 * _SHIFT + distance / 2 * source[:, 1]
    lasting = [each for each in stretches_of(far, judged) if len(each) >= _FEWEST_FRAMES]
    return [f"Its level is shifted in {frames_text(lasting)}."] if lasting else []
