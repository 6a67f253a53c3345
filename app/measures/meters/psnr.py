"""PSNR, mean squared error and peak absolute error of each plane."""

from typing import ClassVar

import cv2

from app.measures.colour import psnr
from app.measures.meters.meter import FigureMeter, Frames, Pooling, Values


class Psnr(FigureMeter):
    pooling: ClassVar[dict[str, Pooling]] = dict.fromkeys(("pae_y", "pae_cb", "pae_cr"), max)

    def read(self, frames: Frames) -> Values:
        errors = list(map(cv2.absdiff, frames.stimulus, frames.reference))
        squared = [cv2.norm(each, cv2.NORM_L2SQR) / each.size for each in errors]
        peak = 2**self.video.depth - 1
        return [*(psnr(each, peak) for each in squared), *squared, *(each.max() for each in errors)]
