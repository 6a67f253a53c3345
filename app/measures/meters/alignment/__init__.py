"""Check that a stimulus matches its source, on small copies that coding hardly affects."""

import numpy as np

from app.measures.interface import Measure, Measured
from app.measures.meters.alignment.content import UNLIKE, colours_differ, content_warnings
from app.measures.meters.alignment.freezes import HeldFrames, freeze_warnings
from app.measures.meters.alignment.levels import level_warnings
from app.measures.meters.alignment.offset import Distances, best_lags, offset_warnings
from app.measures.meters.alignment.sketch import Sketch, sketch_of
from app.measures.meters.meter import Frames, Meter
from app.media.matching import Recipe


class Alignment(Meter[tuple[Sketch, Sketch]]):
    def __init__(self, measure: Measure, recipe: Recipe) -> None:
        super().__init__(measure, recipe)
        self._distances = Distances(recipe.frames)
        self._held_frames = HeldFrames(recipe.frames)
        self._tones = np.zeros((2, recipe.frames, 2))
        """The mean and the contrast of the stimulus and of the source, by frame."""
        self._miscoloured = np.zeros(recipe.frames, bool)
        self._faint = np.zeros(recipe.frames, bool)
        self._frame = 0

    def read(self, frames: Frames) -> tuple[Sketch, Sketch]:
        return sketch_of(frames.stimulus, self.level), sketch_of(frames.reference, self.level)

    def add(self, reading: tuple[Sketch, Sketch]) -> None:
        stimulus, source = reading
        self._distances.add(self._frame, stimulus, source)
        self._held_frames.add(self._frame, stimulus, source)
        self._tones[:, self._frame] = stimulus.tone, source.tone
        self._miscoloured[self._frame] = colours_differ(stimulus, source)
        self._faint[self._frame] = source.is_faint
        self._frame += 1

    def result(self) -> Measured:
        """Collect the warnings.

        One fault upsets the other checks, so each check leaves out the frames that another has
        explained.
        """
        repeat, frames = self.recipe.repeat, np.arange(self.recipe.frames)
        # The repeats that bring a slower stimulus to its source's rate are no fault.
        original = self.recipe.first_showings
        judged = original & ~self._held_frames.held
        lags = best_lags(self._distances, judged & ~self._faint, repeat)
        distance = self._distances.at(lags)
        judged &= ~np.isnan(distance)
        unlike = judged & (distance > UNLIKE)
        alike = judged & ~unlike
        warnings = content_warnings(judged, distance, alike & (lags == 0) & self._miscoloured)
        if alike.sum() > unlike.sum():
            stimulus, source = self._tones
            warnings += offset_warnings(lags, repeat)
            warnings += level_warnings(
                stimulus[alike], source[(frames - lags)[alike]], distance[alike], alike
            )
            warnings += freeze_warnings(self._held_frames, original, lags)
        return Measured(warnings=tuple(warnings))
