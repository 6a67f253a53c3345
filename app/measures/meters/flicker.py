"""Measure how much luma changes from one frame to the next."""

import cv2

from app.measures.meters.meter import FigureMeter, Frames, Values


class Flicker(FigureMeter):
    def read(self, frames: Frames) -> Values:
        if not frames.previous:
            return [None]
        luma = frames.stimulus[0]
        return [cv2.norm(luma, frames.previous[0], cv2.NORM_L1) / luma.size / self.level]
