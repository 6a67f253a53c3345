"""A cell's segments, counted in whole frames."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, pairwise

from app.protocol.methods import GREY, REFERENCE, STIMULI, Method, Shown, Step
from app.protocol.options import PlanOptions
from app.protocol.sides import timeline_of_cell
from app.protocol.sources import Source


@dataclass(frozen=True)
class Segment:
    frames: int
    conditions: tuple[str, ...] = ()
    """The conditions of the clips shown, from left to right. A slate has none."""
    slate: str = ""
    """The name of the slate's text."""
    cues: int = 0
    """How many slots open here. The call to vote is a cue too."""
    announces: tuple[Shown, ...] = ()
    """The two clips that follow a slate side by side, from left to right. It names them."""


def frames_in(seconds: Fraction, rate: Fraction) -> int:
    """Return the nearest whole number of frames, with halves rounding up."""
    return math.floor(seconds * rate + Fraction(1, 2))


def opening_steps(method: Method) -> list[int]:
    """Return, for each slot, the index of the step of the timeline at which voting on it opens.

    That is the last showing of its clip, or the slate that names it. It is not the call to vote,
    as an early tap would then land on the vote before, and overwrite it.
    """
    steps = method.timeline
    last_shown = [
        max(index for index, step in enumerate(steps) if stimulus in step.clips)
        for stimulus in STIMULI[: method.stimuli_a_cell]
    ]
    if len(last_shown) == 1 or method.comparison:
        return [max(last_shown)]
    first, second = (
        index - 1 if index and steps[index - 1].slate not in ("", GREY) else index
        for index in last_shown
    )
    return [first, max(first, second)]


def cell_segments(
    method: Method,
    options: PlanOptions,
    source: Source,
    conditions: tuple[str, ...],
    cell_number: int = 1,
) -> tuple[Segment, ...]:
    """Return a cell's segments, up to the call to vote.

    One that is viewed at will is taken straight through: the named reference, and then each version
    with its time to vote. That is only an estimate of its length.
    """
    if not method.viewed_at_will:
        return _through_timeline(method, options, source, conditions, cell_number)
    named, *versions = (
        _through_timeline(method, options, source, (condition,), cell_number)
        for condition in (REFERENCE, *conditions)
    )
    return (*named[:-1], *chain(*versions))


def _through_timeline(
    method: Method,
    options: PlanOptions,
    source: Source,
    conditions: tuple[str, ...],
    cell_number: int,
) -> tuple[Segment, ...]:
    def slate_frames(seconds: Fraction) -> int:
        return max(1, frames_in(seconds, source.rate))

    gap = slate_frames(options.gap_seconds(method))
    condition_of = {Shown.SOURCE: REFERENCE, **dict(zip(STIMULI, conditions, strict=False))}
    segments, openings = [], opening_steps(method)
    timeline = timeline_of_cell(method, cell_number)
    for showing in range(1, options.showings + 1):
        for index, (step, following) in enumerate(pairwise((*timeline, Step()))):
            cues = openings.count(index) if showing == options.showings else 0
            if step.clips:
                shown = tuple(condition_of[clip] for clip in step.clips)
                segments.append(Segment(source.frames, shown, cues=cues))
            else:
                frames = slate_frames(Fraction(str(step.seconds))) if step.seconds else gap
                sides = following.clips if following.is_side_by_side else ()
                segments.append(Segment(frames, slate=step.slate, cues=cues, announces=sides))
    return (*segments, Segment(slate_frames(options.vote_seconds(method)), slate="vote", cues=1))


def shows_stimulus_before_voting(method: Method, options: PlanOptions) -> bool:
    """Return whether a viewer could answer a cell while none of its slots is open yet."""
    before = method.timeline[: opening_steps(method)[0]]
    return options.showings > 1 or any(clip in STIMULI for step in before for clip in step.clips)


def clips_after_cue(method: Method, showings: int, cues_passed: int) -> list[tuple[Shown, ...]]:
    """Return the clips of each step from that cue of a cell up to the next."""
    earlier = len(method.timeline) * (showings - 1)
    starts = [0, *(earlier + index for index in opening_steps(method)), None]
    steps = (method.timeline * showings)[starts[cues_passed] : starts[cues_passed + 1]]
    return [step.clips for step in steps if step.clips]


def cell_seconds(
    method: Method, options: PlanOptions, source: Source, stimuli: int = 1
) -> Fraction:
    """Return the length of a cell with that many stimuli, and at least those of its timeline."""
    conditions = (REFERENCE,) * max(stimuli, method.stimuli_a_cell)
    segments = cell_segments(method, options, source, conditions)
    return sum(segment.frames for segment in segments) / source.rate
