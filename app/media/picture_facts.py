"""Complete a decoded clip's facts with how its pictures are stored and signalled."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from app.errors import InputError
from app.media.formats import ClipInfo
from app.media.pixel_formats import samples_of, stored_as
from app.media.side_data import has_partial_display, mastering_of, not_passed_on, orientation_of
from app.media.signalling import Siting
from app.media.stream_header import read_header

if TYPE_CHECKING:
    from av import VideoFrame


def with_picture_facts(
    clip: ClipInfo, path: Path, first: "VideoFrame", pixel_aspect: Fraction | None
) -> ClipInfo:
    """Return the clip with the facts of its first frame. `pixel_aspect` is as it is stored."""
    orientation, header = orientation_of(first), read_header(path, clip.demuxer)
    if header.crop and min(header.crop.leaves(first.width, first.height)) < 1:
        raise InputError("Its container states a crop that leaves no picture.")
    width, height, aspect = first.width, first.height, Fraction(pixel_aspect or 1)
    if orientation.transposed:
        width, height, aspect = height, width, 1 / aspect
    has_siting = samples_of(first.format.name).chroma == "420"
    left_out = not_passed_on(first) + ["incomplete mastering display"] * has_partial_display(first)
    upright = replace(
        clip,
        format=replace(clip.format, width=width, height=height),
        orientation=orientation,
        crop=header.crop,
        pixel_aspect=aspect,
        siting=header.siting if has_siting else Siting.UNSTATED,
        mastering=mastering_of(first),
        notes=(*clip.notes, *(f"Its {data} is not passed to the display." for data in left_out)),
    )
    return stored_as(upright, first.format.name)
