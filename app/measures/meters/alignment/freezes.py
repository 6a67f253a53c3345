"""Where the stimulus stands still while its source moves on."""

from dataclasses import dataclass

import cv2
import numpy as np

from app.measures.meters.alignment.sketch import Sketch
from app.measures.meters.alignment.stretches import frames_text, runs_of
from app.media.planes import Plane

# Changes are RMS, in 8-bit levels. A picture is held while it changes by less than this,
_STILL = 0.05
# or by less than this share of what the source does.
_SHARE = 0.15
# An encoder short of bits also holds a picture, until the source has moved by about its error.
_MOVED, _TIMES_ERROR = 1.5, 2
# Holds that come in a rhythm of up to this many frames are a lower frame rate, and no fault.
_CADENCE = 5


@dataclass(frozen=True)
class _Held:
    stimulus: Plane
    source: Plane
    error: float


class Holds:
    def __init__(self, frames: int) -> None:
        self.held = np.zeros(frames, bool)
        """Where the stimulus shows the picture of the frame before."""
        self.stale = np.zeros(frames, bool)
        """Where the source has also moved on from that picture."""
        self._since: _Held | None = None

    def add(self, frame: int, stimulus: Sketch, source: Sketch) -> None:
        if since := self._since:
            moved = _change(source.luma, since.source)
            if _change(stimulus.luma, since.stimulus) < max(_STILL, _SHARE * moved):
                self.held[frame] = True
                # A change of level alone is no motion.
                motion = np.std(source.luma - since.source)
                self.stale[frame] = motion > max(_MOVED, _TIMES_ERROR * since.error)
                return
        error = float(np.std(stimulus.luma - source.luma))
        self._since = _Held(stimulus.luma, source.luma, error)


def freeze_warnings(holds: Holds, fresh: Plane, lags: Plane) -> list[str]:
    """`fresh` marks the frames that are the stimulus's own, and no repeat made to show it."""
    runs = [frames for held, frames in runs_of(holds.held) if held]
    short = [run for run in runs if len(run) < _CADENCE and fresh[run].any()]
    cadence = _has_cadence(short, len(fresh))
    frozen = []
    for frames in runs:
        # Out of step, a still stretch of the source itself begins or ends at the wrong time.
        excused = np.abs(lags[[frames.start - 1, frames.stop - 1]]).min()
        stale = (holds.stale & fresh)[frames].sum()
        if stale > excused and not (cadence and len(frames) < _CADENCE):
            frozen.append(frames)
    return [f"It is frozen in {frames_text(frozen)}, while its source moves."] if frozen else []


def _has_cadence(holds: list[range], frames: int) -> bool:
    if len(holds) < max(3, frames / 10):
        return False
    starts = np.array([each.start for each in holds])
    return any(
        np.bincount(starts % period).max() >= 0.8 * len(holds) for period in range(2, _CADENCE + 1)
    )


def _change(one: Plane, other: Plane) -> float:
    return float(cv2.norm(one, other, cv2.NORM_L2) / np.sqrt(one.size))
