"""Draw any frame of the test clip. Measuring draws frames again instead of keeping them."""

import numpy as np
from numpy.typing import NDArray

from app.measures.chain import layout
from app.measures.chain.design import Design
from app.measures.chain.frame_code import code_bits
from app.measures.chain.layout import WHOLE_FRAME, Box
from app.measures.colour import BT709

Frame = list[NDArray[np.uint8]]
"""The Y', Cb and Cr planes of 8-bit 4:2:0, limited-range BT.709."""

_BLACK, _WHITE = (16, 128, 128), (235, 128, 128)
_FLASH_S = 0.1
_SECONDS_TO_CROSS = 8
# Digits are drawn as 3 by 5 blocks, since a font may render differently where the clip is measured.
_DIGITS = (
    0o75557,
    0o26227,
    0o71747,
    0o71717,
    0o55711,
    0o74717,
    0o74757,
    0o71111,
    0o75757,
    0o75717,
)


class ClipFrames:
    def __init__(self, design: Design) -> None:
        self._design = design
        height, width = design.height, design.width
        shapes = [(height, width), *[(height // 2, width // 2)] * 2]
        self._still = [
            np.full(shape, level, np.uint8) for shape, level in zip(shapes, _BLACK, strict=True)
        ]
        for box, percent in zip(layout.GREY_STEPS, layout.GREY_PERCENTS, strict=True):
            encoded = 1.055 * (percent / 100) ** (1 / 2.4) - 0.055
            _fill(self._still, box, _ycbcr(np.full(3, encoded)).tolist())
        for box, rgb in zip(layout.PATCHES, layout.PATCH_COLOURS, strict=True):
            _fill(self._still, box, _ycbcr(np.array(rgb) / 255).tolist())
        self._texture = _texture(*_views(self._still, layout.MOVING_PICTURE)[0].shape)
        self._flashing = {
            design.flash_frame(pulse) + later
            for pulse in range(design.seconds)
            for later in range(round(_FLASH_S * design.rate))
        }

    def frame(self, number: int) -> Frame:
        frame = [plane.copy() for plane in self._still]
        shift = round(self._design.time_of(number) / _SECONDS_TO_CROSS * self._design.width / 2)
        views = _views(frame, layout.MOVING_PICTURE)
        for view, texture, scale in zip(views, self._texture, (2, 1, 1), strict=True):
            view[:] = np.roll(texture, shift * scale, axis=1)
        for centre in layout.MARKERS:
            _fill(frame, layout.square(centre, layout.MARKER_PLATE), _BLACK)
            sides = (layout.MARKER_RING, layout.MARKER_GAP, layout.MARKER_DOT)
            for side, level in zip(sides, (_WHITE, _BLACK, _WHITE), strict=True):
                WHOLE_FRAME.view(frame[0], layout.square(centre, side))[:] = level[0]
        _fill(frame, layout.WHITE_CELL, _WHITE)
        for cell, bit in zip(layout.CODE_CELLS, code_bits(self._design, number), strict=True):
            _fill(frame, cell, _WHITE if bit else _BLACK)
        _fill(frame, layout.FLASH, _WHITE if number in self._flashing else _BLACK)
        _write_number(frame, number)
        return frame


def _views(frame: Frame, box: Box) -> Frame:
    """Return a box's view of each plane, on even pixels so that chroma and luma share edges."""
    height, width = frame[1].shape
    left, right = (round(x / layout.COLUMNS * width) for x in (box.left, box.right))
    top, bottom = (round(y / layout.ROWS * height) for y in (box.top, box.bottom))
    luma = frame[0][2 * top : 2 * bottom, 2 * left : 2 * right]
    return [luma, *(plane[top:bottom, left:right] for plane in frame[1:])]


def _fill(frame: Frame, box: Box, levels: tuple[int, ...]) -> None:
    for view, level in zip(_views(frame, box), levels, strict=True):
        view[:] = level


def _write_number(frame: Frame, number: int) -> None:
    _fill(frame, layout.COUNTER, _BLACK)
    dot = (layout.COUNTER.right - layout.COUNTER.left) / 21
    for place, digit in enumerate(f"{number:05}"):
        for index, lit in enumerate(f"{_DIGITS[int(digit)]:015b}"):
            if lit == "1":
                left = layout.COUNTER.left + (1 + 4 * place + index % 3) * dot
                top = layout.COUNTER.top + (1 + index // 3) * dot
                WHOLE_FRAME.view(frame[0], Box(left, top, left + dot, top + dot))[:] = _WHITE[0]


def _ycbcr(rgb: NDArray[np.float64]) -> NDArray[np.uint8]:
    (red, green, blue), (red_share, blue_share) = rgb, BT709
    luma = red_share * red + (1 - red_share - blue_share) * green + blue_share * blue
    cb, cr = (blue - luma) / (2 - 2 * blue_share), (red - luma) / (2 - 2 * red_share)
    codes: NDArray[np.float64] = np.rint([16 + 219 * luma, 128 + 224 * cb, 128 + 224 * cr])
    return codes.astype(np.uint8)


def _texture(height: int, width: int) -> Frame:
    """Draw coloured clouds with the 1/f spectrum of a natural scene, to give an encoder work."""
    # NumPy promises never to change this generator's numbers.
    random = np.random.RandomState(62251)
    frequency = np.hypot(np.fft.fftfreq(height)[:, None], np.fft.rfftfreq(width))

    def clouds(slope: float) -> NDArray[np.float64]:
        phases = np.exp(2j * np.pi * random.random_sample(frequency.shape))
        field = np.fft.irfft2(phases / (frequency + 4 / width) ** slope, (height, width))
        return np.asarray((field - field.mean()) / field.std())

    rgb = 0.5 + 0.13 * clouds(1.2) + 0.1 * np.array([clouds(2) for _ in range(3)])
    luma, cb, cr = _ycbcr(rgb.clip(0.02, 0.98))
    return [luma, cb[::2, ::2], cr[::2, ::2]]
