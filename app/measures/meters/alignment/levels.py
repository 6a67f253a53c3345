"""Whether black and white are where the source has them."""

import numpy as np

from app.media.planes import Plane

_FULL_OVER_LIMITED = 255 / 219
_GAIN, _NEAR_RANGE_GAIN = 0.07, 0.05
# In 8-bit levels. A picture with less contrast than this cannot show a gain.
_SHIFT, _CONTRAST = 3, 8


def level_warnings(stimulus: Plane, source: Plane) -> list[str]:
    """Both hold the mean and the contrast of frames that show the same."""
    contrasted = source[:, 1] > _CONTRAST
    gain = np.median(stimulus[contrasted, 1] / source[contrasted, 1]) if contrasted.any() else 1
    if abs(gain - 1) > _GAIN:
        cause = ""
        if abs(gain / _FULL_OVER_LIMITED - 1) < _NEAR_RANGE_GAIN:
            cause = ", as when limited range is stretched to full"
        elif abs(gain * _FULL_OVER_LIMITED - 1) < _NEAR_RANGE_GAIN:
            cause = ", as when full range is squeezed into limited"
        return [
            f"Its range of levels is {abs(gain - 1):.0%} {'wider' if gain > 1 else 'narrower'} "
            f"than its source's{cause}."
        ]
    shift = np.median(stimulus[:, 0] - source[:, 0])
    if abs(shift) > _SHIFT:
        return [
            f"Its level is shifted: it is {abs(shift):.0f} levels of 255 "
            f"{'brighter' if shift > 0 else 'darker'} than its source."
        ]
    return []
