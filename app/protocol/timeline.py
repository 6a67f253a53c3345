"""A cell's segments, counted in whole frames."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import takewhile

from app.protocol.methods import REFERENCE, Method, StepContent
from app.protocol.options import PlanOptions
from app.protocol.sources import Source


@dataclass(frozen=True)
class Segment:
    frames: int
    condition: str | None = None
    """The condition of the clip shown. None for a slate."""
    slate: str = ""
    """The name of the slate's text. It is empty for plain grey."""
    is_cue: bool = False
    """Whether a slot opens here, or the vote is called."""


def frames_in(seconds: Fraction, rate: Fraction) -> int:
    """Return the nearest whole number of frames, with halves rounding up."""
    return math.floor(seconds * rate + Fraction(1, 2))


def cell_segments(
    method: Method, options: PlanOptions, source: Source, conditions: tuple[str, ...]
) -> tuple[Segment, ...]:
    gap, vote = (
        max(1, frames_in(seconds, source.rate))
        for seconds in (options.gap_seconds(method), options.vote_seconds(method))
    )
    segments = []
    for showing in range(1, options.showings + 1):
        stimuli = iter(conditions)
        for step in method.timeline:
            is_cue = step.opens_slot and showing == options.showings
            if step.shows == StepContent.SLATE:
                segments.append(Segment(gap, None, step.slate, is_cue))
            else:
                condition = REFERENCE if step.shows == StepContent.SOURCE else next(stimuli)
                segments.append(Segment(source.frames, condition, is_cue=is_cue))
    return (*segments, Segment(vote, None, "vote", is_cue=True))


def shows_stimulus_before_voting(method: Method, options: PlanOptions) -> bool:
    """Return whether a viewer could answer a cell while none of its slots is open yet."""
    before = takewhile(lambda step: not step.opens_slot, method.timeline)
    return options.showings > 1 or any(step.shows == StepContent.STIMULUS for step in before)


def cell_seconds(method: Method, options: PlanOptions, source: Source) -> Fraction:
    segments = cell_segments(method, options, source, (REFERENCE,) * method.stimuli_a_cell)
    return sum(segment.frames for segment in segments) / source.rate
