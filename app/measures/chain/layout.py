"""The layout of a frame of the test clip, on a grid of 32 by 18 whatever its size."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

COLUMNS, ROWS = 32, 18

# These are the grey steps of IEC TR 62251, Table 1, in percent of the light of white.
GREY_PERCENTS = (2.0, 4.5, 8.1, 13.0, 19.8, 27.9, 37.8, 48.6, 63.0, 77.3, 89.9)
# These are the input signals of its Table 2, as 8-bit sRGB.
PATCH_COLOURS = (
    (222, 205, 222),
    (184, 134, 132),
    (163, 141, 99),
    (138, 154, 69),
    (98, 158, 121),
    (109, 156, 171),
    (117, 146, 204),
    (164, 130, 190),
    (188, 130, 178),
    (174, 52, 65),
    (236, 197, 65),
    (47, 138, 104),
    (54, 77, 118),
    (233, 184, 163),
    (91, 101, 63),
)


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    right: float
    bottom: float

    def split(self, count: int) -> list["Box"]:
        """Divide the box into `count` boxes side by side."""
        step = (self.right - self.left) / count
        return [
            Box(self.left + index * step, self.top, self.left + (index + 1) * step, self.bottom)
            for index in range(count)
        ]

    @property
    def middle(self) -> "Box":
        """The centre at half the width and height, clear of blur and ringing at the edges."""
        x, y = (self.right - self.left) / 4, (self.bottom - self.top) / 4
        return Box(self.left + x, self.top + y, self.right - x, self.bottom - y)


def square(centre: tuple[float, float], side: float) -> Box:
    x, y = centre
    return Box(x - side / 2, y - side / 2, x + side / 2, y + side / 2)


@dataclass(frozen=True)
class Placement:
    """Where the clip's picture lies, in shares of the frame. A cropped one goes beyond 0 to 1."""

    left: float = 0
    top: float = 0
    right: float = 1
    bottom: float = 1

    def view(self, plane: NDArray[Any], box: Box) -> NDArray[Any]:
        return plane[self.window(plane.shape, box)]

    def window(self, shape: tuple[int, ...], box: Box) -> tuple[slice, slice]:
        height, width = shape
        left, right = (
            max(0, round(width * (self.left + x / COLUMNS * (self.right - self.left))))
            for x in (box.left, box.right)
        )
        top, bottom = (
            max(0, round(height * (self.top + y / ROWS * (self.bottom - self.top))))
            for y in (box.top, box.bottom)
        )
        return slice(top, max(bottom, top + 1)), slice(left, max(right, left + 1))


WHOLE_FRAME = Placement()

# A marker is a white dot in a white ring on black. They are inset, to survive overscan.
MARKERS = ((3.0, 2.5), (29.0, 2.5), (3.0, 15.5), (29.0, 15.5))
MARKER_PLATE, MARKER_RING, MARKER_GAP, MARKER_DOT = 4, 3, 2, 1

WHITE_CELL, *_NUMBER_CELLS = Box(5.5, 1, 26.5, 2.5).split(17)
BLACK_CELL, *_CHECK_CELLS = Box(5.5, 2.5, 26.5, 4).split(17)
CODE_CELLS = (*_NUMBER_CELLS, *_CHECK_CELLS)
GREY_STEPS = Box(1.5, 5, 30.5, 7.5).split(len(GREY_PERCENTS))
PATCHES = Box(1.5, 7.5, 30.5, 10).split(len(PATCH_COLOURS))
MOVING_PICTURE = Box(0, 10, 32, 18)
COUNTER = Box(10, 15, 17.5, 17.5)
FLASH = Box(17.5, 15, 22, 17.5)
