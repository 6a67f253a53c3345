"""Measure the DCT-based video quality metric, after Feng Xiao (2000)."""

import numpy as np
from scipy.fft import dctn

from app.measures.meters.meter import FigureMeter, Frames, Values
from app.media.planes import Plane

_BLOCK = 8
_MID_GREY_DC = 1024
_LUMINANCE_POWER = 0.65
_WEIGHT_OF_WORST = 0.005
# This is MPEG's default intra quantiser matrix, whose inverse stands for contrast sensitivity.
_THRESHOLDS = np.array(
    [
        [8, 16, 19, 22, 26, 27, 29, 34],
        [16, 16, 22, 24, 27, 29, 34, 37],
        [19, 22, 26, 27, 29, 34, 34, 38],
        [22, 22, 26, 27, 29, 34, 37, 40],
        [22, 26, 27, 29, 32, 35, 40, 48],
        [26, 27, 29, 32, 35, 40, 48, 58],
        [26, 27, 29, 34, 38, 46, 56, 69],
        [27, 29, 35, 38, 46, 56, 69, 83],
    ],
    np.float32,
)


class Vqm(FigureMeter):
    smallest_side = _BLOCK

    def read(self, frames: Frames) -> Values:
        difference = self._contrast(frames.stimulus[0]) - self._contrast(frames.reference[0])
        noticed = np.abs(difference) / _THRESHOLDS[:, None, :]
        return [1000 * (noticed.mean() + _WEIGHT_OF_WORST * noticed.max())]

    def _contrast(self, luma: Plane) -> Plane:
        """Return the local contrast of each DCT coefficient.

        The axes are block row, vertical frequency, block column and horizontal frequency.
        """
        down, across = luma.shape[0] // _BLOCK, luma.shape[1] // _BLOCK
        cropped = np.divide(luma[: down * _BLOCK, : across * _BLOCK], self.level, dtype=np.float32)
        blocks = cropped.reshape(down, _BLOCK, across, _BLOCK)
        coefficients: Plane = dctn(blocks, axes=(1, 3), norm="ortho", overwrite_x=True)
        # A block of zeros has no contrast, whatever it is divided by.
        dc = np.maximum(coefficients[:, :1, :, :1], 1e-3)
        coefficients *= (dc / _MID_GREY_DC) ** _LUMINANCE_POWER / dc
        return coefficients
