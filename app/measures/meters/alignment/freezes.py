"""Find where the stimulus stands still while its source moves on."""

from dataclasses import dataclass

import cv2
import numpy as np

from app.measures.meters.alignment.frame_ranges import frames_text, runs_of
from app.measures.meters.alignment.sketch import Sketch
from app.media.planes import Plane

# Changes are RMS, in 8-bit levels. A picture is held while it changes by less than this.
_STILL_CHANGE = 0.05
# It is also held while it changes by less than this share of the source's change.
_STILL_SHARE = 0.15
# An encoder short of bits also holds a picture, until the source has moved by about its error.
_MIN_MOTION, _MOTION_PER_ERROR = 1.5, 2
# Holds that come in a rhythm of up to this many frames are a lower frame rate, and no fault.
_MAX_CADENCE = 5


@dataclass(frozen=True)
class _HeldPicture:
    stimulus: Plane
    source: Plane
    error: float


class HeldFrames:
    def __init__(self, frames: int) -> None:
        self.held = np.zeros(frames, bool)
        """Marks the frames in which the stimulus repeats the previous picture."""
        self.stale = np.zeros(frames, bool)
        """Marks those of them in which the source has moved on from that picture."""
        self._last_new: _HeldPicture | None = None

    def add(self, frame: int, stimulus: Sketch, source: Sketch) -> None:
        if last_new := self._last_new:
            moved = _rms_change(source.luma, last_new.source)
            if _rms_change(stimulus.luma, last_new.stimulus) < max(
                _STILL_CHANGE, _STILL_SHARE * moved
            ):
                self.held[frame] = True
                # A change of level alone is no motion.
                motion = np.std(source.luma - last_new.source)
                self.stale[frame] = motion > max(_MIN_MOTION, _MOTION_PER_ERROR * last_new.error)
                return
        error = float(np.std(stimulus.luma - source.luma))
        self._last_new = _HeldPicture(stimulus.luma, source.luma, error)


def freeze_warnings(holds: HeldFrames, original: Plane, lags: Plane) -> list[str]:
    """Warn of freezes. `original` marks the frames that were not added to raise the rate."""
    runs = [frames for held, frames in runs_of(holds.held) if held]
    short = [run for run in runs if len(run) < _MAX_CADENCE and original[run].any()]
    cadence = _has_cadence(short, len(original))
    frozen = []
    for frames in runs:
        # With an offset, a still stretch of the source itself begins or ends at the wrong time.
        excused = np.abs(lags[[frames.start - 1, frames.stop - 1]]).min()
        stale = (holds.stale & original)[frames].sum()
        if stale > excused and not (cadence and len(frames) < _MAX_CADENCE):
            frozen.append(frames)
    return [f"It is frozen in {frames_text(frozen)}, while its source moves."] if frozen else []


def _has_cadence(holds: list[range], frames: int) -> bool:
    """Return whether short holds recur at a regular period, as under a lower frame rate."""
    if len(holds) < max(3, frames / 10):
        return False
    starts = np.array([hold.start for hold in holds])
    return any(
        np.bincount(starts % period).max() >= 0.8 * len(holds)
        for period in range(2, _MAX_CADENCE + 1)
    )


def _rms_change(one: Plane, other: Plane) -> float:
    return float(cv2.norm(one, other, cv2.NORM_L2) / np.sqrt(one.size))
