"""Measure spatial and temporal information by ITU-T P.910, in its current and classic forms."""

import math
from functools import cached_property
from typing import ClassVar

import cv2
import numpy as np
from numpy.typing import NDArray

from app.measures.colour import code_range
from app.measures.meters.meter import FigureMeter, Frames, Pooling, Values
from app.media.formats import HdrTransfer, VideoFormat
from app.media.planes import Plane

# A strip's temporary arrays stay in the processor's cache, whereas a whole frame's do not.
_STRIP_PIXELS = 1 << 16


class SiTi(FigureMeter):
    smallest_side = 3
    pooling: ClassVar[dict[str, Pooling]] = {"si_classic": max, "ti_classic": max}

    @cached_property
    def _perceived(self) -> NDArray[np.float32]:
        """A table from stored luma to its PQ signal, on the 8-bit scale."""
        # OpenCV needs an entry for every value of the type.
        stored = np.arange(256 if self.video.depth == 8 else 65536)
        return (255 * _as_pq(stored, self.video)).astype(np.float32)

    def read(self, frames: Frames) -> Values:
        luma = frames.stimulus[0]
        height, width = luma.shape
        si, ti, si_classic, ti_classic = (_RunningSd() for _ in range(4))
        rows = max(16, _STRIP_PIXELS // width)
        for top in range(0, height, rows):
            # The Sobel operator needs the row above and the row below the strip.
            above = min(top, 1)
            stored = luma[top - above : top + rows + 1]
            perceived = cv2.LUT(stored, self._perceived)
            si.add(_sobel_magnitude(perceived))
            si_classic.add(_sobel_magnitude(stored))
            if frames.previous:
                strip, before = slice(above, above + rows), frames.previous[0][top : top + rows]
                ti.add(cv2.subtract(perceived[strip], cv2.LUT(before, self._perceived)))
                ti_classic.add(cv2.subtract(stored[strip], before, dtype=cv2.CV_32F))
        to_8_bits = 255 / (2**self.video.depth - 1)
        if not frames.previous:
            return si.sd, None, si_classic.sd * to_8_bits, None
        return si.sd, ti.sd, si_classic.sd * to_8_bits, ti_classic.sd * to_8_bits


class _RunningSd:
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


def _sobel_magnitude(picture: Plane) -> Plane:
    across: Plane = cv2.Sobel(picture, cv2.CV_32F, 1, 0)
    down: Plane = cv2.Sobel(picture, cv2.CV_32F, 0, 1)
    # cv2.magnitude is avoided: its last digit depends on where an array lies in memory, and so
    # varies from run to run.
    across *= across
    down *= down
    across += down
    np.sqrt(across, out=across)
    return across[1:-1, 1:-1]


def _as_pq(stored: Plane, video: VideoFormat) -> Plane:
    """Convert luma to a PQ signal. Samples beyond the nominal range count as black or white."""
    black, span, _ = code_range(video)
    signal: Plane = np.clip((stored - black) / span, 0, 1)
    if video.colour.transfer == HdrTransfer.PQ:
        return signal
    if video.colour.transfer == HdrTransfer.HLG:
        light = 0.01 + 999.99 * _hlg_scene_light(signal) ** 1.2
    else:
        light = 0.1 + 299.9 * signal**2.4
    # These are the constants of ITU-R BT.2100.
    power = (light / 10_000) ** (2610 / 16384)
    coded: Plane = ((3424 + 77216 * power) / (4096 + 76544 * power)) ** (2523 / 32)
    return coded


def _hlg_scene_light(signal: Plane) -> Plane:
    a, b, c = 0.17883277, 0.28466892, 0.55991073
    return np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - c) / a) + b) / 12)
