"""Measure the peak absolute error of each plane."""

from typing import ClassVar

import cv2

from app.measures.meters.meter import FigureMeter, Frames, Pooling, Values


class Pae(FigureMeter):
    pooling: ClassVar[dict[str, Pooling]] = dict.fromkeys(("pae_y", "pae_cb", "pae_cr"), max)

    def read(self, frames: Frames) -> Values:
        planes = zip(frames.stimulus, frames.reference, strict=True)
        return [cv2.norm(stimulus, source, cv2.NORM_INF) for stimulus, source in planes]
