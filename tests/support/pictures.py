"""Clips for a display to play, and what a screen shows of them."""

import io

import numpy as np
from PIL import Image

from tests.support.video import make_clip

# Two sources and a stimulus of each: the fewest that make a plan.
_NAMES = ("A.y4m", "A_x.y4m", "B.y4m", "B_x.y4m")
CHECKS_WIDTH, CHECKS_HEIGHT = 202, 114
_CHECKS = r"geq=lum=if(mod(X+Y\,2)\,235\,16):cb=128:cr=128"


def checkered_clips(folder, frames, pixels="yuv420p"):
    """Black and white pixels in turn, which any scaling turns to grey."""
    first, *others = (folder / name for name in _NAMES)
    size = f"{CHECKS_WIDTH}x{CHECKS_HEIGHT}"
    make_clip(first, size=size, frames=frames, filters=f"{_CHECKS},format={pixels}")
    for path in others:
        path.write_bytes(first.read_bytes())
    return folder


def noisy_clips(folder, pixels="yuv420p"):
    """A second each, and about 1.3 MB once rendered."""
    for hue, name in enumerate(_NAMES):
        make_clip(folder / name, size="320x180", frames=25, hue=80 * hue, pixels=pixels)
    return folder


def grey_levels(screenshot):
    return np.array(Image.open(io.BytesIO(screenshot)).convert("L"), dtype=int)


def worst_error_in_checks(screen):
    """In levels of 255, of the checkered clip that a screen shows on mid-grey."""
    rows, columns = np.nonzero(screen != 128)
    picture = screen[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    checks = 255 * (np.indices((CHECKS_HEIGHT, CHECKS_WIDTH)).sum(axis=0) % 2)
    return np.abs(picture - checks).max()
