"""One pass over a recording's pictures, which keeps a few numbers for each."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from app.measures.chain import layout
from app.measures.chain.comparing import area_colours, frame_errors
from app.measures.chain.design import Design
from app.measures.chain.drawing import Drawing
from app.measures.chain.frame_code import read_number, shows_clip
from app.measures.chain.layout import WHOLE_FRAME, Placement
from app.measures.chain.locating import placements
from app.measures.colour import ColourErrors
from app.media.chain_reading import TimedFrame
from app.media.formats import Colour, VideoFormat


@dataclass(frozen=True, slots=True)
class Sighting:
    """One recorded frame."""

    time: float
    number: int | None
    garbled: bool = False
    """It is of the clip, but its number cannot be read."""
    errors: ColourErrors | None = None


@dataclass
class Watched:
    sightings: list[Sighting] = field(default_factory=list)
    geometries: Counter[tuple[VideoFormat, Placement]] = field(default_factory=Counter)
    """How many of the clip's frames had each."""
    colour_sums: NDArray[np.float64] = field(
        default_factory=lambda: np.zeros((3, len(layout.GREY_STEPS) + len(layout.PATCHES)))
    )
    compared: int = 0


def watch(
    design: Design,
    frames: Iterable[TimedFrame],
    colour: Colour,
    every: int,
    on_frame: Callable[[], None],
) -> Watched:
    """`colour` overrules the recording's tags."""
    drawing, watched = Drawing(design), Watched()
    placement: Placement | None = None
    previous, matched = None, 0
    for frame in frames:
        on_frame()
        number, placement = _identify(design, frame, placement)
        if number is None or placement is None:
            garbled = shows_clip(frame.planes[0], placement or WHOLE_FRAME)
            watched.sightings.append(Sighting(frame.time, None, garbled))
            continue
        video = replace(frame.video, colour=colour.filled_from(frame.video.colour))
        watched.geometries[video, placement] += 1
        errors = None
        # Counted again, a frozen frame would outweigh the rest.
        if number != previous:
            if matched % every == 0:
                sent = drawing.frame(number)
                errors = frame_errors(sent, design.video, frame.planes, video, placement)
                watched.colour_sums += area_colours(frame.planes, video, placement)
                watched.compared += 1
            previous, matched = number, matched + 1
        watched.sightings.append(Sighting(frame.time, number, errors=errors))
    return watched


def _identify(
    design: Design, frame: TimedFrame, last: Placement | None
) -> tuple[int | None, Placement | None]:
    luma = frame.planes[0]
    if last and (number := read_number(design, luma, last)) is not None:
        return number, last
    for placement in placements(luma):
        if (number := read_number(design, luma, placement)) is not None:
            return number, placement
    return None, last
