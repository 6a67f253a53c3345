"""Check that the stimulus shows the same content as its source."""

import numpy as np

from app.measures.meters.alignment.frame_ranges import frames_text, stretches_of
from app.measures.meters.alignment.sketch import Sketch
from app.media.planes import Plane

UNLIKE = 0.5
"""The distance between patterns whose correlation is 0.75. Unrelated patterns are 2 apart."""
# An encoder at its worst makes a few frames unlike, but leaves them closer than this.
_UNRELATED = 0.85
# A chroma error must exceed both of these: 8-bit levels, and a share of the pictures' own colour.
_COLOUR_ERROR, _COLOUR_SHARE = 8, 0.6


def colours_differ(stimulus: Sketch, source: Sketch) -> bool:
    error, *amounts = (
        np.sqrt(np.mean(chroma**2))
        for chroma in (stimulus.chroma - source.chroma, stimulus.chroma, source.chroma)
    )
    return bool(error > max(_COLOUR_ERROR, _COLOUR_SHARE * max(amounts)))


def content_warnings(judged: Plane, distance: Plane, miscoloured: Plane) -> list[str]:
    """Warn of wrong content or wrong colours. Each argument has one value per frame."""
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
