"""A frame's number as two rows of black and white cells: 16 bits, and 16 that check them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.measures.chain import layout
from app.measures.chain.design import Design
from app.measures.chain.layout import Box, Placement

_BITS = 16
_LEAST_CONTRAST = 16
"""In 8-bit codes."""


def code_bits(design: Design, number: int) -> list[bool]:
    word = number << _BITS | design.check_bits(number, _BITS)
    return [digit == "1" for digit in f"{word:0{2 * _BITS}b}"]


def read_number(design: Design, luma: NDArray[Any], placement: Placement) -> int | None:
    white, black = (_level(luma, placement, box) for box in (layout.WHITE_CELL, layout.BLACK_CELL))
    if not white - black >= _LEAST_CONTRAST:
        return None
    bits = [_level(luma, placement, cell) > (white + black) / 2 for cell in layout.CODE_CELLS]
    number = sum(bit << place for place, bit in enumerate(reversed(bits[:_BITS])))
    return number if number < design.frames and bits == code_bits(design, number) else None


def shows_clip(luma: NDArray[Any], placement: Placement) -> bool:
    """Whether a frame with no legible number is still of the clip, and not black or junk."""
    steps = np.array([_level(luma, placement, box) for box in layout.GREY_STEPS[::2]])
    white, black = (_level(luma, placement, box) for box in (layout.WHITE_CELL, layout.BLACK_CELL))
    return bool(white - black >= _LEAST_CONTRAST and (np.diff(steps) > 0).all())


def _level(luma: NDArray[Any], placement: Placement, box: Box) -> float:
    samples = placement.view(luma, box.middle)
    return float(samples.mean()) / (4 if luma.itemsize > 1 else 1) if samples.size else np.nan
