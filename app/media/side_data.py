"""Read the display matrix and the HDR data that come with a decoded frame."""

import struct
from typing import TYPE_CHECKING

from app.errors import InputError
from app.media.signalling import Mastering
from app.media.stored_picture import UPRIGHT, Orientation

if TYPE_CHECKING:
    from av import VideoFrame

_NOT_PASSED_ON = {
    "DYNAMIC_HDR_PLUS": "HDR10+ data",
    "DOVI_RPU_BUFFER": "Dolby Vision data",
    "DYNAMIC_HDR_VIVID": "HDR Vivid data",
    "AMBIENT_VIEWING_ENVIRONMENT": "ambient viewing data",
    "ICC_PROFILE": "ICC profile",
}
# In 16.16 fixed point, this is under a tenth of a degree.
_ROUNDING = 64
_MOST_IN_16_BITS, _MOST_IN_31_BITS = (1 << 16) - 1, (1 << 31) - 1


def orientation_of(frame: "VideoFrame") -> Orientation:
    """Read the display matrix, which takes (x, y) to (ax + cy, bx + dy)."""
    if not (matrix := _numbers(frame, "DISPLAYMATRIX", "5i")):
        return UPRIGHT
    a, b, _, c, d = (0 if abs(number) < _ROUNDING else number for number in matrix)
    if not (b or c):
        return Orientation(False, a < 0, d < 0)
    if not (a or d):
        return Orientation(True, c < 0, b < 0)
    raise InputError(
        f"It is marked as rotated by {frame.rotation}° or as skewed. Only quarter turns and "
        "flips can be shown."
    )


def mastering_of(frame: "VideoFrame") -> Mastering | None:
    display, light_levels = _mastering_display(frame), None
    if any(levels := _numbers(frame, "CONTENT_LIGHT_LEVEL", "2I")):
        light_levels = min(levels[0], _MOST_IN_16_BITS), min(levels[1], _MOST_IN_16_BITS)
    return Mastering(display, light_levels) if display or light_levels else None


def not_passed_on(frame: "VideoFrame") -> list[str]:
    """Name the data that would make a player show this clip differently from the others."""
    return [words for kind, words in _NOT_PASSED_ON.items() if kind in frame.side_data]


def has_partial_display(frame: "VideoFrame") -> bool:
    """Return whether a mastering display is stated, but not so that H.264 can carry it."""
    return "MASTERING_DISPLAY_METADATA" in frame.side_data and not _mastering_display(frame)


def _mastering_display(frame: "VideoFrame") -> tuple[int, ...] | None:
    """Read ten fractions (red, green, blue, white, black, peak), and two flags that say so."""
    numbers = _numbers(frame, "MASTERING_DISPLAY_METADATA", "22i")
    if not numbers or not all((*numbers[1:20:2], *numbers[20:])):
        return None
    *xy, black, peak = (numbers[at] / numbers[at + 1] for at in range(0, 20, 2))
    colours = [round(value * 50_000) for value in (*xy[2:6], *xy[:2], *xy[6:])]
    peak, black = round(peak * 10_000), round(black * 10_000)
    fits = all(0 <= value <= _MOST_IN_16_BITS for value in colours)
    return (*colours, peak, black) if fits and 0 <= black < peak <= _MOST_IN_31_BITS else None


def _numbers(frame: "VideoFrame", kind: str, layout: str) -> tuple[int, ...]:
    data = frame.side_data.get(kind)
    return struct.unpack_from(layout, bytes(data)) if data else ()
