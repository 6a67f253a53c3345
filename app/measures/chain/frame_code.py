"""A frame's number as two rows of black and white cells: 16 bits, and 16 that check them."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.measures.chain import layout
from app.measures.chain.design import Design
from app.measures.chain.layout import Placement

_BITS = 16
_LEAST_CONTRAST = 16
"""In 8-bit codes."""
_GROUPS = {"code": layout.CODE_CELLS, "greys": layout.GREY_STEPS[::2]}


def code_bits(design: Design, number: int) -> list[bool]:
    word = number << _BITS | design.check_bits(number, _BITS)
    return [digit == "1" for digit in f"{word:0{2 * _BITS}b}"]


def read_number(design: Design, luma: NDArray[Any], placement: Placement) -> int | None:
    white, black, *cells = _levels(luma, placement, "code")
    if not white - black >= _LEAST_CONTRAST:
        return None
    bits = [level > (white + black) / 2 for level in cells]
    number = sum(bit << place for place, bit in enumerate(reversed(bits[:_BITS])))
    return number if number < design.frames and bits == code_bits(design, number) else None


def shows_clip(luma: NDArray[Any], placement: Placement) -> bool:
    """Whether a frame with no legible number is still of the clip, and not black or junk."""
    white, black, *steps = _levels(luma, placement, "greys")
    return bool(white - black >= _LEAST_CONTRAST and (np.diff(steps) > 0).all())


def _levels(luma: NDArray[Any], placement: Placement, group: str) -> list[float]:
    """The means of the white cell, the black one, and then the group's."""
    level = 4 if luma.itemsize > 1 else 1
    views = (luma[window] for window in _windows(luma.shape, placement, group))
    return [int(each.sum()) / each.size / level if each.size else np.nan for each in views]


@lru_cache(maxsize=16)
def _windows(shape: tuple[int, ...], placement: Placement, group: str) -> list[tuple[slice, slice]]:
    boxes = (layout.WHITE_CELL, layout.BLACK_CELL, *_GROUPS[group])
    return [placement.window(shape, box.middle) for box in boxes]
