"""Test patterns for setting up a display: BT.709, limited range, drawn sample by sample."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.media.formats import VideoFormat
from app.media.planes import stored_samples

Picture = NDArray[np.float32]
"""Rows of pixels, each with Y, Cb and Cr on the 8-bit scale."""
_BLACK, _WHITE = 16, 235


def _plain(video: VideoFormat, luma: float) -> Picture:
    picture = np.full((video.height, video.width, 3), 128, np.float32)
    picture[..., 0] = luma
    return picture


def _box(picture: Picture, left: float, top: float, right: float, bottom: float) -> Picture:
    """Return a view of a rectangle, on even pixels so that subsampled chroma keeps its edges."""
    height, width = picture.shape[0] // 2, picture.shape[1] // 2
    return picture[
        2 * round(top * height) : 2 * round(bottom * height),
        2 * round(left * width) : 2 * round(right * width),
    ]


def _pluge(video: VideoFormat) -> Picture:
    picture = _plain(video, _BLACK)
    for left, luma in ((0.15, _BLACK - 4), (0.31, _BLACK + 4)):
        _box(picture, left, 0.25, left + 0.08, 0.75)[..., 0] = luma
    _box(picture, 0.65, 0.41, 0.75, 0.59)[..., 0] = _WHITE
    return picture


def _window(video: VideoFormat, inside: int, around: int) -> Picture:
    """Draw a centred window that covers 10% of the picture."""
    picture, half = _plain(video, around), 0.1**0.5 / 2
    _box(picture, 0.5 - half, 0.5 - half, 0.5 + half, 0.5 + half)[..., 0] = inside
    return picture


def _grey_steps(video: VideoFormat) -> Picture:
    picture = _plain(video, _BLACK)
    for step in range(11):
        _box(picture, step / 11, 0, (step + 1) / 11, 1)[..., 0] = _BLACK + 21.9 * step
    return picture


def _colour_bars(video: VideoFormat) -> Picture:
    picture = _plain(video, _BLACK)
    for index, primaries in enumerate(("rgb", "rg", "gb", "g", "rb", "r", "b", "")):
        red, green, blue = (0.75 * (primary in primaries) for primary in "rgb")
        luma = 0.2126 * red + 0.7152 * green + 0.0722 * blue
        bar = (
            _BLACK + 219 * luma,
            128 + 224 * (blue - luma) / 1.8556,
            128 + 224 * (red - luma) / 1.5748,
        )
        _box(picture, index / 8, 0, (index + 1) / 8, 1)[:] = bar
    return picture


def _pixel_grid(video: VideoFormat) -> Picture:
    picture = _plain(video, _BLACK)
    picture[::2, ::2, 0] = picture[1::2, 1::2, 0] = _WHITE
    picture[[0, -1], :, 0] = picture[:, [0, -1], 0] = _WHITE
    return picture


@dataclass(frozen=True)
class Pattern:
    title: str
    advice: str
    draw: Callable[[VideoFormat], Picture]


PATTERNS = {
    "pluge": Pattern(
        "PLUGE",
        "Set the brightness so that the +2% bar, left of the middle, only just shows. "
        "The −2% bar beside it must not.",
        _pluge,
    ),
    "white": Pattern(
        "White window",
        "Measure the peak luminance in the middle.",
        lambda video: _window(video, _WHITE, _BLACK),
    ),
    "black": Pattern(
        "Black window",
        "With the room dark, measure black in the middle.",
        lambda video: _window(video, _BLACK, 126),
    ),
    "steps": Pattern(
        "Grey steps",
        "Eleven steps of 10%. Each must differ from the next, and have no tint.",
        _grey_steps,
    ),
    "bars": Pattern(
        "Colour bars",
        "75% bars: white, yellow, cyan, green, magenta, red, blue, black.",
        _colour_bars,
    ),
    "grid": Pattern(
        "One-pixel grid",
        "It must be even all over, with a white line at all four edges. "
        "Bands or waves mean that something scales it.",
        _pixel_grid,
    ),
}


def pattern_frame(name: str, video: VideoFormat) -> bytes:
    """Return one raw frame of the named pattern."""
    picture = PATTERNS[name].draw(video)
    width, height = video.chroma_size
    chroma = picture[:: video.height // height, :: video.width // width]
    planes = (picture[..., 0], chroma[..., 1], chroma[..., 2])
    return b"".join(stored_samples(plane, video).tobytes() for plane in planes)
