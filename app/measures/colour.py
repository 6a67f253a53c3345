"""Colour spaces, and the colour difference and PSNR of IEC TR 62251, clauses 5.4 and 5.5.

A picture is a float32 array whose first axis is its three components.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.media.formats import ColourRange, VideoFormat
from app.media.psnr import PSNR_CAP_DB

Picture = NDArray[np.float32]
Planes = Sequence[NDArray[Any]]
"""Y', Cb and Cr as they are stored: integers, with the chroma at its own size."""

LAB_PEAK = 148.254
SYCC_PEAK = 1.01659
SRGB_PEAK = math.sqrt(3)
LIGHTNESS_PEAK = 100.0

# These are the shares of red and blue in luma, by FFmpeg's name for the matrix.
BT709, BT601, BT2020 = (0.2126, 0.0722), (0.299, 0.114), (0.2627, 0.0593)
LUMA_SHARES = {
    "bt709": BT709,
    "smpte170m": BT601,
    "bt470bg": BT601,
    "bt2020nc": BT2020,
    "bt2020c": BT2020,
    "smpte240m": (0.212, 0.087),
    "fcc": (0.30, 0.11),
}
SRGB_TO_XYZ = np.array(
    [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
)
SRGB_TO_SHARES_OF_WHITE = (SRGB_TO_XYZ / SRGB_TO_XYZ.sum(axis=1, keepdims=True)).astype(np.float32)
# Frames are compared a strip at a time, so that the many temporaries stay in the cache.
STRIP_PIXELS = 32768


@dataclass(frozen=True)
class ColourErrors:
    """The errors of one pair of frames. Each PSNR is in dB, and at most PSNR_CAP_DB."""

    delta_e: float
    psnr_lab: float
    psnr_sycc: float
    psnr_srgb: float
    psnr_lightness: float
    psnr_y: float


def code_range(video: VideoFormat) -> tuple[int, int, int]:
    """Return the black level, the span of luma and the span of chroma, in stored values."""
    level = 1 << (video.depth - 8)
    if video.colour.range == ColourRange.FULL:
        return 0, 256 * level - 1, 256 * level - 1
    return 16 * level, 219 * level, 224 * level


def ycbcr_to_rgb(planes: Planes, video: VideoFormat) -> Picture:
    """Convert planes to R'G'B', clipped to 0..1 as a display would clip them.

    Untagged video is taken as limited-range BT.709. A chroma sample stands for every pixel that it
    covers.
    """
    red_share, blue_share = LUMA_SHARES.get(video.colour.matrix or "", BT709)
    green_share = 1 - red_share - blue_share
    black, luma_span, chroma_span = code_range(video)
    grey = 1 << (video.depth - 1)
    luma = (planes[0].astype(np.float32) - black) / luma_span
    cb, cr = ((plane.astype(np.float32) - grey) / chroma_span for plane in planes[1:3])
    red, blue = cr * (2 - 2 * red_share), cb * (2 - 2 * blue_share)
    green = red * (-red_share / green_share) - blue * (blue_share / green_share)

    height, width = luma.shape
    rgb: Picture = np.stack([red, green, blue])
    if video.chroma != "444":
        rgb = rgb.repeat(2, axis=2)[:, :, :width]
    if video.chroma == "420":
        rgb = rgb.repeat(2, axis=1)[:, :height]
    rgb += luma
    return np.clip(rgb, 0, 1, out=rgb)


def rgb_rows(planes: Planes, video: VideoFormat, rows: slice) -> Picture:
    """Convert a strip of rows to R'G'B'. The strip must start on an even row."""
    chroma_rows = slice(rows.start // 2, rows.stop // 2) if video.chroma == "420" else rows
    return ycbcr_to_rgb([planes[0][rows], planes[1][chroma_rows], planes[2][chroma_rows]], video)


def srgb_to_linear(rgb: Picture) -> Picture:
    # NumPy has vector code for exp and log on more processors than for power.
    linear: Picture = np.exp(np.log((rgb + 0.055) * (1 / 1.055)) * 2.4)
    np.copyto(linear, rgb * (1 / 12.92), where=rgb <= 0.04045)
    return linear


def srgb_to_lab(rgb: Picture) -> Picture:
    """Convert R'G'B' from 0 to 1 to CIE 1976 L*a*b* under D65."""
    # A matrix product would make BLAS start threads beside a live run.
    xyz = np.einsum("ij,j...->i...", SRGB_TO_SHARES_OF_WHITE, srgb_to_linear(rgb))
    knee = (6 / 29) ** 3
    root = np.exp(np.log(np.maximum(xyz, knee)) * (1 / 3))
    root += np.minimum(xyz - knee, 0) * (841 / 108)
    x, y, z = root
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def srgb_to_sycc(rgb: Picture) -> Picture:
    """Convert to sYCC by the matrix of BT.601: Y from 0 to 1, Cb and Cr from −0.5 to 0.5."""
    red_share, blue_share = BT601
    red, green, blue = rgb
    luma = red_share * red + (1 - red_share - blue_share) * green + blue_share * blue
    return np.stack(
        [luma, (blue - luma) / (2 - 2 * blue_share), (red - luma) / (2 - 2 * red_share)]
    )


def delta_e(reference: Picture, processed: Picture) -> Picture:
    """Return the CIE 1976 colour difference at each pixel of two sRGB pictures."""
    difference: Picture = np.linalg.norm(srgb_to_lab(processed) - srgb_to_lab(reference), axis=0)
    return difference


def compare_planes(
    reference: Planes, reference_video: VideoFormat, processed: Planes, processed_video: VideoFormat
) -> ColourErrors:
    """Compare two Y'CbCr frames of one size. Depth, sampling, matrix and range may differ."""
    height, width = reference[0].shape
    sums = sum(
        _error_sums(
            rgb_rows(reference, reference_video, rows), rgb_rows(processed, processed_video, rows)
        )
        for rows in _strips(height, width)
    )
    difference, *squares = (np.asarray(sums) / (height * width)).tolist()
    peaks = (LAB_PEAK, SYCC_PEAK, SRGB_PEAK, LIGHTNESS_PEAK, 1.0)
    return ColourErrors(difference, *map(_psnr, squares, peaks))


def _psnr(mean_square: float, peak: float) -> float:
    if mean_square <= 0:
        return PSNR_CAP_DB
    return min(PSNR_CAP_DB, 10 * math.log10(peak * peak / mean_square))


def _strips(height: int, width: int) -> list[slice]:
    """Divide the rows into strips that start on even rows, as rows of 4:2:0 chroma do."""
    rows = max(2, STRIP_PIXELS // width // 2 * 2)
    return [slice(top, top + rows) for top in range(0, height, rows)]


def _error_sums(reference: Picture, processed: Picture) -> NDArray[np.float64]:
    """Sum ΔE, and then the squared error in each space, in the order of ColourErrors."""
    lab = np.square(srgb_to_lab(processed) - srgb_to_lab(reference))
    squared_delta_e = lab[0] + lab[1] + lab[2]
    rgb_error = processed - reference
    sycc = np.square(srgb_to_sycc(rgb_error))
    terms = (np.sqrt(squared_delta_e), squared_delta_e, sycc, np.square(rgb_error), lab[0], sycc[0])
    return np.array([term.sum() for term in terms], dtype=np.float64)
