"""Measure complex wavelet SSIM (Sampat, Wang and others, 2009), which tolerates small shifts."""

import math
from functools import cached_property

import cv2
import numpy as np
from scipy import fft

from app.measures.meters.meter import FigureMeter, Frames, Values
from app.media.planes import Plane

_ORIENTATIONS = 8
_WINDOW = 7
# The third scale has a quarter of the samples each way, and is tuned to a period of 16 pixels.
_REDUCTION, _PERIOD = 4, 16
# This is in squared 8-bit levels. It keeps flat areas, where both bands are empty, from giving 0/0.
_STABILISER = 0.01


class CwSsim(FigureMeter):
    smallest_side = _WINDOW * _REDUCTION

    def read(self, frames: Frames) -> Values:
        spectra = [self._spectrum(planes[0]) for planes in (frames.stimulus, frames.reference)]
        total = 0.0
        for band in self._bands:
            one, other = (fft.ifft2(spectrum * band, norm="forward") for spectrum in spectra)
            product = one * other.conj()
            agreement = np.hypot(_window_means(product.real), _window_means(product.imag))
            energy = _window_means(np.abs(one) ** 2 + np.abs(other) ** 2)
            total += float(np.mean((2 * agreement + _STABILISER) / (energy + _STABILISER)))
        return [min(1, total / _ORIENTATIONS)]

    @cached_property
    def _frequencies(self) -> list[Plane]:
        """The rows and columns of the spectrum that the scale lies in, in cycles per picture."""
        counts = (self.video.height // _REDUCTION, self.video.width // _REDUCTION)
        return [fft.ifftshift(np.arange(count) - count // 2) for count in counts]

    @cached_property
    def _bands(self) -> list[Plane]:
        down, across = (
            self._frequencies[0][:, None] / self.video.height,
            self._frequencies[1] / self.video.width,
        )
        octaves = np.log2(np.maximum(np.hypot(down, across), 1e-9) * _PERIOD)
        radial = np.where(np.abs(octaves) < 1, np.cos(octaves * math.pi / 2), 0)
        angle = np.arctan2(down, across)
        # Each lobe covers only half of the plane, which is what makes its band complex.
        lobes = (np.cos(angle - math.pi * turn / _ORIENTATIONS) for turn in range(_ORIENTATIONS))
        return [
            (2 * radial * np.maximum(lobe, 0) ** (_ORIENTATIONS - 1)).astype(np.float32)
            for lobe in lobes
        ]

    def _spectrum(self, luma: Plane) -> Plane:
        rows, columns = self._frequencies
        whole = fft.fft2(np.divide(luma, self.level, dtype=np.float32), norm="forward")
        cropped: Plane = whole[np.ix_(rows, columns)]
        return cropped


def _window_means(values: Plane) -> Plane:
    means = cv2.blur(np.ascontiguousarray(values), (_WINDOW, _WINDOW))
    border = _WINDOW // 2
    return means[border:-border, border:-border]
