"""Measure the steps in luma on the 8×8 grid, beyond those that the picture has everywhere."""

import cv2

from app.measures.meters.meter import FigureMeter, Frames, Values
from app.media.planes import Plane

_BLOCK = 8


class Blocking(FigureMeter):
    smallest_side = _BLOCK + 1

    def read(self, frames: Frames) -> Values:
        luma = frames.stimulus[0]
        excess = (_excess_between_rows(luma) + _excess_between_rows(cv2.transpose(luma))) / 2
        return [max(0, excess) / self.level]


def _excess_between_rows(luma: Plane) -> float:
    below, above = luma[_BLOCK::_BLOCK], luma[_BLOCK - 1 : -1 : _BLOCK]
    on_grid = cv2.norm(below, above, cv2.NORM_L1)
    inside = cv2.norm(luma[1:], luma[:-1], cv2.NORM_L1) - on_grid
    return on_grid / below.size - inside / (luma[1:].size - below.size)
