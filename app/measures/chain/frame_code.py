"""Code a frame's number as two rows of black and white cells: 16 bits, and 16 check bits."""

from enum import StrEnum
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.measures.chain import layout
from app.measures.chain.design import Design
from app.measures.chain.layout import Placement

_BITS = 16
_MIN_CONTRAST_CODES = 16


class _Group(StrEnum):
    CODE = "code"
    GREYS = "greys"


_BOXES = {_Group.CODE: layout.CODE_CELLS, _Group.GREYS: layout.GREY_STEPS[::2]}


def code_bits(design: Design, number: int) -> list[bool]:
    word = number << _BITS | design.check_bits(number, _BITS)
    return [digit == "1" for digit in f"{word:0{2 * _BITS}b}"]


def read_number(design: Design, luma: NDArray[Any], placement: Placement) -> int | None:
    """Return the number that a frame shows, or None if it is illegible or fails its check."""
    white, black, *cells = _levels(luma, placement, _Group.CODE)
    if not white - black >= _MIN_CONTRAST_CODES:
        return None
    bits = [level > (white + black) / 2 for level in cells]
    number = sum(bit << place for place, bit in enumerate(reversed(bits[:_BITS])))
    return number if number < design.frames and bits == code_bits(design, number) else None


def shows_clip(luma: NDArray[Any], placement: Placement) -> bool:
    """Return whether a frame with no legible number still shows the clip, not black or junk."""
    white, black, *steps = _levels(luma, placement, _Group.GREYS)
    return bool(white - black >= _MIN_CONTRAST_CODES and (np.diff(steps) > 0).all())


def _levels(luma: NDArray[Any], placement: Placement, group: _Group) -> list[float]:
    """Return the mean levels of the white cell, the black cell and then the group's boxes."""
    level = 4 if luma.itemsize > 1 else 1
    views = (luma[window] for window in _windows(luma.shape, placement, group))
    return [int(view.sum()) / view.size / level if view.size else np.nan for view in views]


@lru_cache(maxsize=16)
def _windows(
    shape: tuple[int, ...], placement: Placement, group: _Group
) -> list[tuple[slice, slice]]:
    boxes = (layout.WHITE_CELL, layout.BLACK_CELL, *_BOXES[group])
    return [placement.window(shape, box.middle) for box in boxes]
