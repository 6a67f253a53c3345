"""Read the format and the colour tags of a decoded frame."""

import re
from fractions import Fraction
from typing import TYPE_CHECKING

from app.errors import InputError
from app.media.formats import Colour, ColourRange, FormatHints, HdrTransfer, VideoFormat
from app.media.pixel_formats import samples_of
from app.media.stored_picture import ColourModel

if TYPE_CHECKING:
    from av import VideoFrame

PLANAR = re.compile(r"yuvj?(?P<chroma>420|422|444)p(?P<deep>10le)?")
"""Matches the pixel formats that are shown as they are."""
# The numbers are the code points of ITU-T H.273.
_UNSPECIFIED = 2
MATRICES = {1: "bt709", 5: "bt470bg", 6: "smpte170m", 7: "smpte240m", 9: "bt2020nc"}
HDR_TRANSFERS = {16: HdrTransfer.PQ, 18: HdrTransfer.HLG}
_SYSTEMS = {1: "bt709", 4: "bt470m", 5: "bt470bg", 6: "smpte170m", 7: "smpte240m"}
_PRIMARIES = _SYSTEMS | {9: "bt2020", 11: "smpte431", 12: "smpte432"}
_TRANSFERS = _SYSTEMS | {13: "iec61966-2-1", 14: "bt2020-10", 15: "bt2020-12"} | HDR_TRANSFERS
_RANGES = {1: ColourRange.LIMITED, 2: ColourRange.FULL}


def range_of(frame: "VideoFrame") -> ColourRange | None:
    if frame.format.name.startswith("yuvj"):
        return ColourRange.FULL
    return _RANGES.get(frame.color_range)


def format_of(frame: "VideoFrame", rate: Fraction, overrides: FormatHints) -> VideoFormat:
    """Return a frame's size and colour with `overrides` applied. `stored_as` adds the sampling."""
    model = samples_of(frame.format.name).model
    tags = []
    for tag_name, code, names in (
        ("matrix", frame.colorspace if model is ColourModel.YUV else _UNSPECIFIED, MATRICES),
        ("primaries", frame.color_primaries, _PRIMARIES),
        ("transfer", frame.color_trc, _TRANSFERS),
    ):
        if code not in (_UNSPECIFIED, *names) and not overrides.colour:
            raise InputError(
                f"Its colour {tag_name} (H.273 code {code}) is not supported. Enter its colour."
            )
        tags.append(names.get(code))
    matrix, primaries, transfer = tags
    colour_range = range_of(frame)
    if model is ColourModel.RGB:
        # RGB is converted straight to the matrix and the range of its source.
        matrix, colour_range = "bt2020nc" if primaries == "bt2020" else None, None
    colour = overrides.tags.filled_from(Colour(matrix, primaries, transfer, colour_range))
    return VideoFormat(frame.width, frame.height, rate, colour=colour)
