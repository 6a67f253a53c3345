"""Draw the rings and plates of the sight checks, so that only their pixels hold the answers."""

import io
import math
import random

import numpy as np
from PIL import Image, ImageDraw

_FINER = 4
_PLATE_SIDE, _DOT_SPACING = 560, 17
# These are in linear sRGB. Each step changes what only one kind of cone takes in, the long or the
# medium, by the matrix of Viénot, Brettel and Mollon (1999).
_MIDDLE = np.array([0.30, 0.26, 0.12])
_STEPS = np.array([[0.17, -0.0215, -0.0008], [0.15, -0.0621, 0.0047]])


def _is_on_ring(
    x: np.ndarray | float, y: np.ndarray | float, quarter_turns: int
) -> np.ndarray | np.bool_:
    """A Landolt ring is five times as wide as its stroke and its gap, which are 1 here."""
    along, across = ((x, y), (y, x), (-x, y), (-y, x))[quarter_turns]
    radius = np.hypot(x, y)
    return (radius >= 1.5) & (radius <= 2.5) & ~((along > 0) & (np.abs(across) < 0.5))


def _png(image: Image.Image) -> bytes:
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=1)
    return file.getvalue()


def ring(gap: int, quarter_turns: int) -> bytes:
    """Draw a black ring on white, with its gap turned clockwise from the right."""
    side = 7 * gap * _FINER
    y, x = (np.indices((side, side)) + 0.5 - side / 2) / (gap * _FINER)
    shades = np.where(_is_on_ring(x, y, quarter_turns), 0, 255).astype(np.uint8)
    return _png(Image.fromarray(shades).reduce(_FINER))


def plate(seed: str, number: int, quarter_turns: int) -> bytes:
    """Draw a ring in dots that differ from the rest for one kind of cone, which alternates.

    Each dot has a lightness of its own, so that lightness does not give the ring away.
    """
    chance, step = random.Random(f"{seed} {number}"), _STEPS[number % 2]
    image = Image.new("RGB", (_PLATE_SIDE, _PLATE_SIDE), (32, 35, 38))
    draw, middle, reach = ImageDraw.Draw(image), _PLATE_SIDE / 2, _PLATE_SIDE // _DOT_SPACING
    for row in range(-reach, reach):
        for column in range(-reach, reach):
            x = (column + row % 2 / 2) * _DOT_SPACING + chance.uniform(-1.5, 1.5)
            y = row * _DOT_SPACING * math.sqrt(0.75) + chance.uniform(-1.5, 1.5)
            if math.hypot(x, y) > middle - _DOT_SPACING:
                continue
            stroke = _PLATE_SIDE / 7
            is_figure = _is_on_ring(x / stroke, y / stroke, quarter_turns)
            linear = (_MIDDLE + (step if is_figure else -step)) * chance.uniform(0.65, 1.45)
            colour = tuple(round(255 * (1.055 * part ** (1 / 2.4) - 0.055)) for part in linear)
            draw.circle((middle + x, middle + y), chance.uniform(5.5, 8), fill=colour)
    return _png(image)
