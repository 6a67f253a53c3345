"""Whether the sources span the plane of spatial and temporal information (P.910, classic)."""

from collections.abc import Sequence

import numpy as np

from app.errors import InputError
from app.stats.correlation import pearson
from app.stats.ratings import Floats

# P.910 asks for a wide range, and gives no figures. These are ours, for 8-bit luma.
SMOOTH_SI, DETAILED_SI = 50, 80
CALM_TI, BUSY_TI = 15, 35
_FEWEST_FOR_A_LINE = 4
_ON_A_LINE = 0.9


def coverage_hint(si: Sequence[float], ti: Sequence[float]) -> str | None:
    """One entry a source. One that lacks either figure is passed over."""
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
    *first, last = (f"with {each}" for each in lacking)
    kinds = f"{', one '.join(first)} and one {last}" if first else last
    return f"The sources cover too little of the SI/TI plane: add a scene {kinds}."


def _lacking_ends(detail: Floats, motion: Floats) -> list[str]:
    found = {
        f"little detail (SI under {SMOOTH_SI})": detail.min() < SMOOTH_SI,
        f"much detail (SI over {DETAILED_SI})": detail.max() > DETAILED_SI,
        f"little motion (TI under {CALM_TI})": motion.min() < CALM_TI,
        f"much motion (TI over {BUSY_TI})": motion.max() > BUSY_TI,
    }
    return [kind for kind, is_there in found.items() if not is_there]


def _lacking_corners(detail: Floats, motion: Floats) -> list[str]:
    """Sources along a diagonal reach every end, yet cannot tell detail's effect from motion's."""
    r = pearson(detail[:, None], motion)[0]
    if len(detail) < _FEWEST_FOR_A_LINE or abs(r) <= _ON_A_LINE:
        return []
    if r > 0:
        return ["much detail but little motion", "little detail but much motion"]
    return ["little detail and little motion", "much detail and much motion"]
