"""How a file holds its pictures, where that is not how they are shown."""

from dataclasses import dataclass
from enum import StrEnum


class ColourModel(StrEnum):
    YUV = "yuv"
    RGB = "rgb"
    GREY = "grey"


@dataclass(frozen=True)
class StoredSamples:
    """The pixel format of a decoded frame."""

    pixel_format: str
    """FFmpeg's name for it."""
    model: ColourModel
    depth: int
    chroma: str
    """Such as "420" or "411". RGB counts as "444", and grey as "400"."""
    alpha: bool = False


@dataclass(frozen=True)
class Orientation:
    """What makes a stored picture upright: rows become columns, and then it is mirrored."""

    transposed: bool = False
    left_to_right: bool = False
    top_to_bottom: bool = False


UPRIGHT = Orientation()


@dataclass(frozen=True)
class Crop:
    """The pixels that a container says to cut off each side of the stored picture."""

    left: int
    right: int
    top: int
    bottom: int

    def leaves(self, width: int, height: int) -> tuple[int, int]:
        return width - self.left - self.right, height - self.top - self.bottom
