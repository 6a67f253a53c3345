"""Measure how much luma changes from a pixel to its neighbours. Blur lessens that change."""

import cv2

from app.measures.meters.meter import FigureMeter, Frames, Values


class Blurring(FigureMeter):
    smallest_side = 2

    def read(self, frames: Frames) -> Values:
        luma = frames.stimulus[0]
        across = cv2.norm(luma[:, 1:], luma[:, :-1], cv2.NORM_L1) / luma[:, 1:].size
        down = cv2.norm(luma[1:], luma[:-1], cv2.NORM_L1) / luma[1:].size
        return [(across + down) / 2 / self.level]
