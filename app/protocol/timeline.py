"""A cell's segments, counted in whole frames."""

import math
from dataclasses import dataclass
from fractions import Fraction

from app.protocol.material import PlanOptions, Source
from app.protocol.methods import REFERENCE, Method


@dataclass(frozen=True)
class Segment:
    frames: int
    condition: str | None = None
    """The clip shown; None for a slate."""
    text: str = ""
    opens_slot: bool = False
    calls_vote: bool = False


def frames_in(seconds: Fraction, rate: Fraction) -> int:
    """The nearest whole number of frames, halves rounding up."""
    return math.floor(seconds * rate + Fraction(1, 2))


def cell_segments(
    method: Method, options: PlanOptions, source: Source, conditions: tuple[str, ...], number: int
) -> tuple[Segment, ...]:
    stimuli = iter(conditions)
    segments = []
    for step in method.timeline:
        if step.shows in ("source", "stimulus"):
            condition = REFERENCE if step.shows == "source" else next(stimuli)
            segments.append(Segment(source.frames, condition, opens_slot=step.opens_slot))
        else:
            calls_vote = step.shows == "vote"
            seconds = options.vote_seconds(method) if calls_vote else step.seconds
            frames = max(1, frames_in(seconds, source.rate))
            text = step.text.format(number=number)
            segments.append(Segment(frames, None, text, step.opens_slot, calls_vote))
    return tuple(segments)


def cell_seconds(method: Method, options: PlanOptions, source: Source) -> Fraction:
    segments = cell_segments(method, options, source, (REFERENCE,) * len(method.slots), 1)
    return sum(segment.frames for segment in segments) / source.rate
