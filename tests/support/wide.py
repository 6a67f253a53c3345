"""Methods that show clips side by side, and the pictures that they should give."""

from dataclasses import replace

import numpy as np

from app.protocol.built_in import METHODS
from app.protocol.method_files import definition_text
from app.protocol.methods import Shown, Step
from tests.support.api import Script
from tests.support.experiment import Experiment
from tests.support.video import make_clip

LUMA = {"reference": 235, "dark": 16, "light": 180}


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


def two_tone_clips(folder, size="96x64"):
    """Two sources, each with a dark and a light stimulus, so that a picture tells which it is."""
    for source in ("Park", "Lake"):
        for condition, luma in LUMA.items():
            name = source if condition == "reference" else f"{source}_{condition}"
            flat = f"geq=lum={luma}:cb=128:cr=128"
            make_clip(folder / f"{name}.y4m", size=size, frames=30, filters=flat)
    return folder


def experiment_with(server, operator, method):
    """Create an experiment on a running server, with a method of the test's own."""
    created = Script.of(server).new(definition=definition_text(method))
    return Experiment(server, operator, base=f"/{created}")


def pair_on_screen(shape, left, right):
    """The grey levels of a screen that shows two of the two-tone clips, pixel for pixel."""
    screen = np.full(shape, 128)
    picture = screen[shape[0] // 2 - 32 :, shape[1] // 2 - 104 :][:64, :208]
    picture[:, :96], picture[:, 112:] = (
        round((LUMA[condition] - 16) * 255 / 219) for condition in (left, right)
    )
    return screen
