"""Methods that show clips side by side, and the pictures that they should give."""

from dataclasses import replace

import numpy as np

from app.protocol.built_in import METHODS
from app.protocol.methods import Shown, Step


def with_timeline(base, *steps, **changes):
    """A step is "source|first" for clips, or ("grey", 0.2) for a slate and its length."""
    timeline = tuple(
        Step(clips=tuple(map(Shown, step.split("|"))))
        if isinstance(step, str)
        else Step(slate=step[0], seconds=step[1])
        for step in steps
    )
    return replace(METHODS[base], name="own", timeline=timeline, **changes)


def laid_out(width, grey, clips):
    """Put the frames of clips, which are keyed by their left edges, on a grey of this width."""
    pictures = []
    for frames in zip(*clips.values(), strict=True):
        picture = []
        for index, plane in enumerate(frames[0]):
            step = frames[0][0].shape[1] // plane.shape[1]
            neutral = 512 if grey > 255 else 128
            canvas = np.full((plane.shape[0], width // step), neutral if index else grey)
            for edge, frame in zip(clips, frames, strict=True):
                canvas[:, edge // step :][:, : plane.shape[1]] = frame[index]
            picture.append(canvas)
        pictures.append(picture)
    return pictures


def same_planes(first, second):
    return len(first) == len(second) and all(
        all(map(np.array_equal, one, other)) for one, other in zip(first, second, strict=True)
    )
