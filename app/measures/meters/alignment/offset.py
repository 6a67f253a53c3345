"""Find which frame of the source each frame of the stimulus shows. A positive lag is late."""

from collections import deque

import cv2
import numpy as np

from app.measures.meters.alignment.content import UNLIKE
from app.measures.meters.alignment.frame_ranges import frames_text, runs_of
from app.measures.meters.alignment.sketch import Sketch
from app.media.planes import Plane
from app.text import counted

_MAX_LAG = 60
# Distances this small are rounding, so a still scene prefers no lag to another.
_DISTANCE_FLOOR = 1e-4
# Costs are logarithms of distance. An offset must fit this much better in each frame.
_OFFSET_COST = 0.05
# It must fit this much better in total before the search enters or leaves it.
_CHANGE_COST = 1.5
# An offset is reported if it halves the distance, or if it helps a little and many frames pick it.
_MIN_GAIN, _MIN_GAIN_IF_AGREED, _AGREEING_SHARE = 0.7, 0.15, 0.45
_MIN_FRAMES, _MIN_FRAMES_IN_A_PART = 3, 6
_MAX_LISTED = 3


class Distances:
    """The distance from each stimulus frame to the nearby source frames; NaN beyond the clip."""

    def __init__(self, frames: int) -> None:
        self.max_lag = min(_MAX_LAG, frames // 2)
        self.table = np.full((frames, 2 * self.max_lag + 1), np.nan, np.float32)
        self._recent: deque[tuple[Plane, Plane]] = deque(maxlen=self.max_lag + 1)

    def add(self, frame: int, stimulus: Sketch, source: Sketch) -> None:
        self._recent.appendleft((stimulus.pattern, source.pattern))
        for ago, (old_stimulus, old_source) in enumerate(self._recent):
            self.table[frame, self.max_lag + ago] = _distance(stimulus.pattern, old_source)
            self.table[frame - ago, self.max_lag - ago] = _distance(old_stimulus, source.pattern)

    def at(self, lags: Plane) -> Plane:
        """Return each frame's distance at its lag."""
        distances: Plane = self.table[np.arange(len(lags)), self.max_lag + lags]
        return distances


def best_lags(distances: Distances, judged: Plane, repeat: int) -> Plane:
    """Return the lag of each frame, which is 0 unless another is clearly right."""
    lags = _cheapest_path(distances, judged, repeat)
    for lag, frames in runs_of(lags):
        rows = distances.table[frames][judged[frames]]
        min_frames = _MIN_FRAMES if len(frames) == len(lags) else _MIN_FRAMES_IN_A_PART
        if _is_offset(np.array(lag), repeat) and not _is_clear_offset(
            rows, lag, repeat, min_frames
        ):
            lags[frames] = 0
    return lags


def _is_clear_offset(rows: Plane, lag: int, repeat: int, min_frames: int) -> bool:
    """Return whether one lag fits these frames clearly better than no lag.

    An encoder short of bits also trails behind slow motion, but not by a fixed number of frames.
    """
    max_lag = rows.shape[1] // 2
    rows = rows[~np.isnan(rows[:, max_lag + lag])] + _DISTANCE_FLOOR
    if len(rows) < min_frames:
        return False
    in_step = np.nanmin(rows[:, max(0, max_lag - repeat + 1) : max_lag + 1], axis=1)
    gain = np.log(in_step / rows[:, max_lag + lag]).mean()
    agreeing = np.mean(np.nanargmin(rows, axis=1) == max_lag + lag)
    return bool(gain > (_MIN_GAIN_IF_AGREED if agreeing > _AGREEING_SHARE else _MIN_GAIN))


def _cheapest_path(distances: Distances, judged: Plane, repeat: int) -> Plane:
    """Find the lags by Viterbi's search, so that a frame lost part-way is found where it is."""
    lags = np.arange(-distances.max_lag, distances.max_lag + 1)
    offset_costs = np.where(_is_offset(lags, repeat), _OFFSET_COST, 0)
    # At either end of the clip, an offset costs half of what a change does.
    ends = np.where(lags == 0, 0, np.where(_is_offset(lags, repeat), _CHANGE_COST / 2, 1e-3))
    totals = ends.copy()
    came_from = np.empty(distances.table.shape, np.int16)
    for frame, row in enumerate(distances.table):
        changed = totals.min() + _CHANGE_COST
        came_from[frame] = np.where(totals <= changed, np.arange(len(lags)), totals.argmin())
        totals = np.minimum(totals, changed)
        if judged[frame] and np.nanmin(row) <= UNLIKE:
            totals += _costs(row) + offset_costs
    path, state = np.empty(len(judged), int), int((totals + ends).argmin())
    for frame in reversed(range(len(judged))):
        path[frame], state = lags[state], came_from[frame, state]
    return path


def offset_warnings(lags: Plane, repeat: int) -> list[str]:
    offsets = [run for run in runs_of(lags) if _is_offset(np.array(run[0]), repeat)]
    warnings = []
    for lag, frames in offsets[:_MAX_LISTED]:
        amount = f"{counted(abs(lag), 'frame')} {'late' if lag > 0 else 'early'}"
        # Before its first frame comes, a late stimulus shows nothing that could be matched.
        throughout = frames.start <= max(lag, 0) and len(lags) - frames.stop <= max(-lag, 0)
        where = "" if throughout else f", in {frames_text([frames])}"
        warnings.append(f"It is {amount} against its source{where}.")
    if rest := [frames for _, frames in offsets[_MAX_LISTED:]]:
        warnings.append(f"It is also out of step with its source in {frames_text(rest)}.")
    return warnings


def _is_offset(lags: Plane, repeat: int) -> Plane:
    """Mark the lags that are faults.

    A slower stimulus may have kept any one of the source frames that each of its frames stands for.
    """
    return (lags > 0) | (lags <= -repeat)


def _costs(distances: Plane) -> Plane:
    # Where a lag points beyond the clip, the nearest thing to it is the first or the last frame.
    inside = np.flatnonzero(~np.isnan(distances))
    nearest = np.clip(np.arange(len(distances)), inside[0], inside[-1])
    costs: Plane = np.log(distances[nearest] + _DISTANCE_FLOOR)
    return costs


def _distance(one: Plane, other: Plane) -> float:
    return cv2.norm(one, other, cv2.NORM_L2SQR) / one.size
