"""Which frame of the source each frame of the stimulus shows. A lag above 0 is late."""

from collections import deque

import cv2
import numpy as np

from app.measures.meters.alignment.content import UNLIKE
from app.measures.meters.alignment.sketch import Sketch
from app.measures.meters.alignment.stretches import frames_text, runs_of
from app.media.planes import Plane

_REACH = 60
# Distances this small are rounding, so a still scene prefers no lag to another.
_FLOOR = 1e-4
# The costs are logarithms of distance. An offset must fit this much better in each frame,
_HANDICAP = 0.05
# and by this much in all before it is taken up or left.
_CHANGE = 1.5
# It is reported if it halves the distance, or if it helps a little and many frames pick it.
_GAIN, _GAIN_IF_AGREED, _AGREEING = 0.7, 0.15, 0.45
_FEWEST, _FEWEST_IN_A_PART = 3, 6
_NAMED = 3


class Distances:
    """From each frame of the stimulus to the source's frames around it; NaN beyond the clip."""

    def __init__(self, frames: int) -> None:
        self.reach = min(_REACH, frames // 2)
        self.table = np.full((frames, 2 * self.reach + 1), np.nan, np.float32)
        self._recent: deque[tuple[Plane, Plane]] = deque(maxlen=self.reach + 1)

    def add(self, frame: int, stimulus: Sketch, source: Sketch) -> None:
        self._recent.appendleft((stimulus.pattern, source.pattern))
        for ago, (old_stimulus, old_source) in enumerate(self._recent):
            self.table[frame, self.reach + ago] = _distance(stimulus.pattern, old_source)
            self.table[frame - ago, self.reach - ago] = _distance(old_stimulus, source.pattern)

    def at(self, lags: Plane) -> Plane:
        found: Plane = self.table[np.arange(len(lags)), self.reach + lags]
        return found


def best_lags(distances: Distances, judged: Plane, repeat: int) -> Plane:
    """The lag of each frame; 0 where no other is clearly right."""
    lags = _cheapest_path(distances, judged, repeat)
    for lag, frames in runs_of(lags):
        rows = distances.table[frames][judged[frames]]
        fewest = _FEWEST if len(frames) == len(lags) else _FEWEST_IN_A_PART
        if _is_offset(np.array(lag), repeat) and not _is_clear(rows, lag, repeat, fewest):
            lags[frames] = 0
    return lags


def _is_clear(rows: Plane, lag: int, repeat: int, fewest: int) -> bool:
    """An encoder short of bits trails behind slow motion too, but by no one number of frames."""
    reach = rows.shape[1] // 2
    rows = rows[~np.isnan(rows[:, reach + lag])] + _FLOOR
    if len(rows) < fewest:
        return False
    in_step = np.nanmin(rows[:, max(0, reach - repeat + 1) : reach + 1], axis=1)
    gain = np.log(in_step / rows[:, reach + lag]).mean()
    agreeing = np.mean(np.nanargmin(rows, axis=1) == reach + lag)
    return bool(gain > (_GAIN_IF_AGREED if agreeing > _AGREEING else _GAIN))


def _cheapest_path(distances: Distances, judged: Plane, repeat: int) -> Plane:
    """Viterbi's search, so that a frame lost part-way is found where it is."""
    lags = np.arange(-distances.reach, distances.reach + 1)
    handicap = np.where(_is_offset(lags, repeat), _HANDICAP, 0)
    # At either end, being in step is the cheaper, by half of what a change costs.
    ends = np.where(lags == 0, 0, np.where(_is_offset(lags, repeat), _CHANGE / 2, 1e-3))
    totals = ends.copy()
    came_from = np.empty(distances.table.shape, np.int16)
    for frame, row in enumerate(distances.table):
        changed = totals.min() + _CHANGE
        came_from[frame] = np.where(totals <= changed, np.arange(len(lags)), totals.argmin())
        totals = np.minimum(totals, changed)
        if judged[frame] and np.nanmin(row) <= UNLIKE:
            totals += _costs(row) + handicap
    path, state = np.empty(len(judged), int), int((totals + ends).argmin())
    for frame in reversed(range(len(judged))):
        path[frame], state = lags[state], came_from[frame, state]
    return path


def offset_warnings(lags: Plane, repeat: int) -> list[str]:
    offsets = [run for run in runs_of(lags) if _is_offset(np.array(run[0]), repeat)]
    warnings = []
    for lag, frames in offsets[:_NAMED]:
        amount = f"{abs(lag)} frame{'s' * (abs(lag) > 1)} {'late' if lag > 0 else 'early'}"
        # Before its first frame comes, a late stimulus shows nothing that could be matched.
        whole = frames.start <= max(lag, 0) and len(lags) - frames.stop <= max(-lag, 0)
        where = "" if whole else f", in {frames_text([frames])}"
        warnings.append(f"It is {amount} against its source{where}.")
    if rest := [frames for _, frames in offsets[_NAMED:]]:
        warnings.append(f"It is also out of step with its source in {frames_text(rest)}.")
    return warnings


def _is_offset(lags: Plane, repeat: int) -> Plane:
    """A slower stimulus may have kept any one of the frames that each of its own stands for."""
    return (lags > 0) | (lags <= -repeat)


def _costs(distances: Plane) -> Plane:
    # Where a lag points beyond the clip, the nearest thing to it is the first or the last frame.
    inside = np.flatnonzero(~np.isnan(distances))
    nearest = np.clip(np.arange(len(distances)), inside[0], inside[-1])
    costs: Plane = np.log(distances[nearest] + _FLOOR)
    return costs


def _distance(one: Plane, other: Plane) -> float:
    return cv2.norm(one, other, cv2.NORM_L2SQR) / one.size
