"""Identify and compare the frames of a recording in one pass, keeping a few numbers for each."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from app.measures.chain import layout
from app.measures.chain.clip_frames import ClipFrames
from app.measures.chain.design import Design
from app.measures.chain.frame_code import read_number, shows_clip
from app.measures.chain.frame_comparison import area_colours, frame_errors
from app.measures.chain.layout import WHOLE_FRAME, Placement
from app.measures.chain.markers import placements
from app.measures.colour import ColourErrors
from app.media.formats import Colour, VideoFormat
from app.media.recorded_video import TimedFrame


@dataclass(frozen=True, slots=True)
class RecordedFrame:
    """What was read from one recorded frame."""

    time: float
    number: int | None
    garbled: bool = False
    """Whether the frame shows the clip although its number cannot be read."""
    errors: ColourErrors | None = None


@dataclass
class VideoAnalysis:
    frames: list[RecordedFrame] = field(default_factory=list)
    geometries: Counter[tuple[VideoFormat, Placement]] = field(default_factory=Counter)
    """How many of the clip's frames had each format and placement."""
    colour_sums: NDArray[np.float64] = field(
        default_factory=lambda: np.zeros((3, len(layout.GREY_STEPS) + len(layout.PATCHES)))
    )
    compared: int = 0


def analyse_video(
    design: Design,
    frames: Iterable[TimedFrame],
    colour: Colour,
    every: int,
    on_frame: Callable[[], None],
) -> VideoAnalysis:
    """Read each frame's number, and compare one new frame in `every` with what was sent.

    `colour` overrides the recording's tags.
    """
    clip_frames, analysis = ClipFrames(design), VideoAnalysis()
    placement: Placement | None = None
    previous, matched = None, 0
    for frame in frames:
        on_frame()
        number, placement = _identify(design, frame, placement)
        if number is None or placement is None:
            garbled = shows_clip(frame.planes[0], placement or WHOLE_FRAME)
            analysis.frames.append(RecordedFrame(frame.time, None, garbled))
            continue
        video = replace(frame.video, colour=colour.filled_from(frame.video.colour))
        analysis.geometries[video, placement] += 1
        errors = None
        # A repeat is not compared again, or a frozen frame would outweigh the rest.
        if number != previous:
            if matched % every == 0:
                sent = clip_frames.frame(number)
                errors = frame_errors(sent, design.video, frame.planes, video, placement)
                analysis.colour_sums += area_colours(frame.planes, video, placement)
                analysis.compared += 1
            previous, matched = number, matched + 1
        analysis.frames.append(RecordedFrame(frame.time, number, errors=errors))
    return analysis


def _identify(
    design: Design, frame: TimedFrame, last: Placement | None
) -> tuple[int | None, Placement | None]:
    """Return a frame's number and placement. The last placement is tried first."""
    luma = frame.planes[0]
    if last and (number := read_number(design, luma, last)) is not None:
        return number, last
    for placement in placements(luma):
        if (number := read_number(design, luma, placement)) is not None:
            return number, placement
    return None, last
