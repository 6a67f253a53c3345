"""Whether the stimulus shows what its source does."""

import numpy as np

from app.measures.meters.alignment.sketch import Sketch
from app.measures.meters.alignment.stretches import frames_text, stretches_of
from app.media.planes import Plane

UNLIKE = 0.5
"""The distance between patterns whose correlation is 0.75. Unrelated ones are 2 apart."""
# An encoder at its worst makes a few frames unlike, but leaves them closer than this.
_UNRELATED = 0.85
# In 8-bit levels, and as a share of how much colour the two have.
_COLOUR_ERROR, _COLOUR_SHARE = 8, 0.6


def colours_differ(stimulus: Sketch, source: Sketch) -> bool:
    error, *amounts = (
        np.sqrt(np.mean(each**2))
        for each in (stimulus.chroma - source.chroma, stimulus.chroma, source.chroma)
    )
    return bool(error > max(_COLOUR_ERROR, _COLOUR_SHARE * max(amounts)))


def content_warnings(judged: Plane, distance: Plane, miscoloured: Plane) -> list[str]:
    """Each argument is by frame."""
    unlike = judged & (distance > UNLIKE)
    if unlike.any() and 2 * unlike.sum() >= judged.sum():
        return [
            "It does not look like its source. It may be the wrong file, another part of the "
            "scene, or a raw file read in the wrong format."
        ]
    warnings = []
    if (distance[judged] > _UNRELATED).any():
        stretches = stretches_of(unlike[judged], judged)
        warnings.append(f"It does not look like its source in {frames_text(stretches)}.")
    if 2 * miscoloured.sum() > judged.sum():
        warnings.append(
            "Its colours are not those of its source. It may be the wrong file, or its chroma "
            "may be swapped or lost."
        )
    return warnings
