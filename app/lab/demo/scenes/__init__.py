"""Procedural source clips, so that the demo needs no downloads and ships no footage.

``draw = SCENES[name](width, height)`` does the slow painting once. ``draw(seconds)`` then
returns the RGB frame at any time from 0 to 10 seconds, the same whatever was drawn before.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from app.lab.demo.scenes.autumn import autumn
from app.lab.demo.scenes.harbour import harbour
from app.lab.demo.scenes.highlands import highlands
from app.lab.demo.scenes.mosaic import mosaic
from app.lab.demo.scenes.painting import HEIGHT, WIDTH, Animation

Scene = Callable[[int, int], Callable[[float], NDArray[np.uint8]]]


def _framed(paint: Callable[[float], Animation]) -> Scene:
    """Scale a scene to cover the frame; other shapes than 16:9 are cropped, not stretched."""

    def prepare(width: int, height: int) -> Callable[[float], NDArray[np.uint8]]:
        animation = paint(max(width / WIDTH, height / HEIGHT))

        def draw(seconds: float) -> NDArray[np.uint8]:
            picture = animation(seconds)
            left, top = (picture.width - width) // 2, (picture.height - height) // 2
            return np.array(picture.crop((left, top, left + width, top + height)))

        return draw

    return prepare


SCENES: dict[str, Scene] = {
    "Harbour": _framed(harbour),
    "Highlands": _framed(highlands),
    "Autumn": _framed(autumn),
    "Mosaic": _framed(mosaic),
}
