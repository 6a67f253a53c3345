"""Make a small copy of a frame, in 8-bit levels."""

from dataclasses import dataclass

import cv2
import numpy as np

from app.media.planes import Plane, Planes

_COLUMNS, _COARSE_COLUMNS = 120, 12
# Contrast below this many levels may well be noise, so it is not amplified into a pattern.
_FAINT = 4


@dataclass(frozen=True)
class Sketch:
    luma: Plane
    pattern: Plane
    """Luma with its mean and contrast taken out, so that a level shift leaves it as it is."""
    tone: tuple[float, float]
    """The mean and the SD of a copy so coarse that blur leaves them as they are."""
    chroma: Plane
    """Coarse copies of Cb and Cr, with 0 for grey."""

    @property
    def is_faint(self) -> bool:
        return bool(self.luma.std() < _FAINT)


def sketch_of(planes: Planes, level: int) -> Sketch:
    luma = _reduced(planes[0], min(_COLUMNS, max(8, planes[0].shape[1] // 3))) / level
    pattern = (luma - luma.mean()) / np.hypot(luma.std(), _FAINT)
    coarse = _reduced(luma, _COARSE_COLUMNS)
    chroma = np.stack([_reduced(plane, _COARSE_COLUMNS) for plane in planes[1:]]) / level - 128
    return Sketch(luma, pattern.ravel(), (float(coarse.mean()), float(coarse.std())), chroma)


def _reduced(plane: Plane, columns: int) -> Plane:
    height, width = plane.shape
    size = (min(columns, width), min(height, 4 * columns, max(4, columns * height // width)))
    # Halving is the one reduction that OpenCV has vector code for.
    while plane.shape[1] >= 4 * size[0] and plane.shape[0] >= 4 * size[1]:
        rows, across = plane.shape[0] // 2, plane.shape[1] // 2
        even = plane[: 2 * rows, : 2 * across]
        plane = cv2.resize(even, (across, rows), interpolation=cv2.INTER_AREA)
    return cv2.resize(plane.astype(np.float32), size, interpolation=cv2.INTER_AREA)
