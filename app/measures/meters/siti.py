"""Spatial and temporal information of ITU-T P.910, in the current and the classic variant."""

import math
from functools import cached_property
from typing import ClassVar

import cv2
import numpy as np
from numpy.typing import NDArray

from app.measures.colour import code_range
from app.measures.meters.meter import FigureMeter, Frames, Pooling, Values
from app.media.formats import VideoFormat
from app.media.planes import Plane

# A strip's temporaries stay in the processor's cache, where a whole frame's do not.
_STRIP_PIXELS = 1 << 16


class SiTi(FigureMeter):
    smallest_side = 3
    pooling: ClassVar[dict[str, Pooling]] = {"si_classic": max, "ti_classic": max}

    @cached_property
    def _perceived(self) -> NDArray[np.float32]:
        # OpenCV wants an entry for every value of the type.
        stored = np.arange(256 if self.video.depth == 8 else 65536)
        return (255 * _as_pq(stored, self.video)).astype(np.float32)

    def read(self, frames: Frames) -> Values:
        luma = frames.stimulus[0]
        height, width = luma.shape
        si, ti, si_classic, ti_classic = (_Spread() for _ in range(4))
        rows = max(16, _STRIP_PIXELS // width)
        for top in range(0, height, rows):
            # With the row above and the row below, for the Sobel operator.
            above = min(top, 1)
            stored = luma[top - above : top + rows + 1]
            perceived = cv2.LUT(stored, self._perceived)
            si.add(_edges(perceived))
            si_classic.add(_edges(stored))
            if frames.previous:
                own, before = slice(above, above + rows), frames.previous[0][top : top + rows]
                ti.add(cv2.subtract(perceived[own], cv2.LUT(before, self._perceived)))
                ti_classic.add(cv2.subtract(stored[own], before, dtype=cv2.CV_32F))
        to_8_bits = 255 / (2**self.video.depth - 1)
        if not frames.previous:
            return si.sd, None, si_classic.sd * to_8_bits, None
        return si.sd, ti.sd, si_classic.sd * to_8_bits, ti_classic.sd * to_8_bits


class _Spread:
    def __init__(self) -> None:
        self._count, self._sum, self._squares = 0, 0.0, 0.0

    def add(self, values: Plane) -> None:
        if values.size:
            self._count += values.size
            self._sum += cv2.sumElems(values)[0]
            self._squares += cv2.norm(values, cv2.NORM_L2SQR)

    @property
    def sd(self) -> float:
        return math.sqrt(max(0, self._squares / self._count - (self._sum / self._count) ** 2))


def _edges(picture: Plane) -> Plane:
    across: Plane = cv2.Sobel(picture, cv2.CV_32F, 1, 0)
    down: Plane = cv2.Sobel(picture, cv2.CV_32F, 0, 1)
    # The last digit of cv2.magnitude depends on where an array lies in memory, so from run to run.
    across *= across
    down *= down
    across += down
    np.sqrt(across, out=across)
    return across[1:-1, 1:-1]


def _as_pq(stored: Plane, video: VideoFormat) -> Plane:
    """Samples beyond the nominal range are shown as black or white, and count as such."""
    black, span, _ = code_range(video)
    signal: Plane = np.clip((stored - black) / span, 0, 1)
    if video.colour.transfer == "smpte2084":
        return signal
    if video.colour.transfer == "arib-std-b67":
        light = 0.01 + 999.99 * _hlg_scene_light(signal) ** 1.2
    else:
        light = 0.1 + 299.9 * signal**2.4
    # The constants of ITU-R BT.2100.
    power = (light / 10_000) ** (2610 / 16384)
    coded: Plane = ((3424 + 77216 * power) / (4096 + 76544 * power)) ** (2523 / 32)
    return coded


def _hlg_scene_light(signal: Plane) -> Plane:
    a, b, c = 0.17883277, 0.28466892, 0.55991073
    return np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - c) / a) + b) / 12)
