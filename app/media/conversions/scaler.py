"""Call FFmpeg's scaler so that it does only what is asked, alike on every machine."""

from app.media.runner import Graph
from app.media.stored_picture import StoredSamples

_FLAGS = "lanczos+accurate_rnd+bitexact"


def reformatted(frames: Graph, pixel_format: str, both_ranges: str, **options: str | int) -> Graph:
    """Convert frames to a pixel format, and to any size in `options`, at the same levels.

    The same range is stated for input and output, whatever the clip's range is. Only "pc" leaves
    FFmpeg's yuvj formats without squeezing the levels, and only "tv" adds bits by a plain shift.
    """
    return rescaled(frames, pixel_format, in_range=both_ranges, out_range=both_ranges, **options)


def rescaled(frames: Graph, pixel_format: str, **options: str | int) -> Graph:
    return frames.filter("scale", flags=_FLAGS, **options).filter("format", pixel_format)


def from_rgb(
    frames: Graph, stored: StoredSamples, pixel_format: str, matrix: str, colour_range: str
) -> Graph:
    """Convert by zscale, since scale makes deep RGB up to four 10-bit levels too bright."""
    if stored.alpha and stored.depth > 8:
        # Straight from deep planes with alpha to planes without, scale spoils the picture.
        frames = frames.filter("format", "rgb48le")
    planar = frames.filter("format", "gbrp|gbrp9le|gbrp10le|gbrp12le|gbrp14le|gbrp16le")
    converted = planar.filter("zscale", rangein="full", matrix=matrix, range=colour_range)
    return converted.filter("format", pixel_format)
