"""A check that the sources span the plane of classic spatial and temporal information (P.910)."""

from collections.abc import Sequence

import numpy as np

from app.errors import InputError
from app.stats.correlation import pearson
from app.stats.ratings import Floats

# P.910 asks for a wide range, and gives no figures. These limits are ours, for 8-bit luma.
SMOOTH_SI, DETAILED_SI = 50, 80
CALM_TI, BUSY_TI = 15, 35
_FEWEST_FOR_A_LINE = 4
_ON_A_LINE = 0.9


def coverage_hint(si: Sequence[float], ti: Sequence[float]) -> str | None:
    """Say which kinds of scene the sources lack, or return None if they lack none.

    `si` and `ti` have an entry for each source. A source that lacks either figure is passed over.
    """
    if len(si) != len(ti):
        raise InputError(
            f"Each source needs an SI and a TI, but there are {len(si)} and {len(ti)}."
        )
    points = np.array([si, ti], dtype=float)
    detail, motion = points[:, np.isfinite(points).all(axis=0)]
    if not len(detail):
        return None
    lacking = _lacking_ends(detail, motion) or _lacking_corners(detail, motion)
    if not lacking:
        return None
    *first, last = (f"with {kind}" for kind in lacking)
    kinds = f"{', one '.join(first)} and one {last}" if first else last
    return f"The sources cover too little of the SI/TI plane: add a scene {kinds}."


def _lacking_ends(detail: Floats, motion: Floats) -> list[str]:
    """Name the ends of the two axes that no source reaches."""
    covered = {
        f"little detail (SI under {SMOOTH_SI})": detail.min() < SMOOTH_SI,
        f"much detail (SI over {DETAILED_SI})": detail.max() > DETAILED_SI,
        f"little motion (TI under {CALM_TI})": motion.min() < CALM_TI,
        f"much motion (TI over {BUSY_TI})": motion.max() > BUSY_TI,
    }
    return [kind for kind, is_covered in covered.items() if not is_covered]


def _lacking_corners(detail: Floats, motion: Floats) -> list[str]:
    """Name the corners that are empty if the sources lie along a diagonal.

    Such sources reach every end, yet cannot tell the effect of detail from that of motion.
    """
    r = pearson(detail[:, None], motion)[0]
    if len(detail) < _FEWEST_FOR_A_LINE or abs(r) <= _ON_A_LINE:
        return []
    if r > 0:
        return ["much detail but little motion", "little detail but much motion"]
    return ["little detail and little motion", "much detail and much motion"]
