"""Count the frames that repeat the one before."""

from typing import ClassVar

import cv2
import numpy as np

from app.measures.meters.meter import FigureMeter, Frames, Pooling, Values

# Changes are in 8-bit levels. An encoder goes on refining a repeated frame, so it is seldom an
# exact copy.
_MEAN_CHANGE = 0.25
# A small object that moves over a still background hardly shows in the mean.
_BLOCK_CHANGE, _BLOCK = 2, 16


class Dropped(FigureMeter):
    pooling: ClassVar[dict[str, Pooling]] = {"dropped": sum}

    def read(self, frames: Frames) -> Values:
        if not frames.previous:
            return [0]
        luma, before = frames.stimulus[0], frames.previous[0]
        if cv2.norm(luma, before, cv2.NORM_L1) / luma.size >= _MEAN_CHANGE * self.level:
            return [0]
        change = cv2.absdiff(luma, before).astype(np.float32)
        blocks = (max(1, self.video.width // _BLOCK), max(1, self.video.height // _BLOCK))
        by_block = cv2.resize(change, blocks, interpolation=cv2.INTER_AREA)
        return [int(by_block.max() < _BLOCK_CHANGE * self.level)]
