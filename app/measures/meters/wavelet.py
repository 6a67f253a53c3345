"""Measure the squared error in the ten sub-bands of IEC TR 62251, Annex B."""

import numpy as np
import pywt

from app.measures.colour import Picture, rgb_rows
from app.measures.meters.meter import FigureMeter, Frames, Values

_LEVELS = 3
# Haar's transform keeps within blocks of 8 rows, so strips of them add up to the whole frame.
_STRIP_ROWS = 32


class Wavelet(FigureMeter):
    smallest_side = 2**_LEVELS

    def read(self, frames: Frames) -> Values:
        sums = np.zeros(1 + 3 * _LEVELS)
        for top in range(0, self.video.height, _STRIP_ROWS):
            rows = slice(top, top + _STRIP_ROWS)
            stimulus, reference = (
                rgb_rows(planes, self.video, rows) for planes in (frames.stimulus, frames.reference)
            )
            # The transform is linear, so the transform of the error is the error of the transforms.
            low = stimulus - reference
            bands: list[Picture] = []
            for _ in range(_LEVELS):
                low, (lower_left, upper_right, diagonal) = pywt.dwt2(low, "haar", mode="zero")
                bands = [upper_right, lower_left, diagonal, *bands]
            sums += [np.square(band).sum() for band in (low, *bands)]
        return [float(total) for total in sums]
