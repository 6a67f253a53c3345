"""Find the frames that were lost, repeated or late, from the order of the recorded numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from app.documents.chain.results import FrameEvent, FrameEventKind, Frames
from app.measures.chain.design import Design
from app.measures.chain.video_analysis import RecordedFrame


@dataclass(slots=True)
class Appearance:
    """A frame of the clip, with the time at which it first appeared in one pass."""

    number: int
    time: float
    garbled_before: int
    copies: int = 1
    late: bool = False


Pass = list[Appearance]
"""One playing of the clip, in the order of its frames."""


def recorded_rate(recorded: Sequence[RecordedFrame]) -> tuple[float, bool]:
    """Return the usual frame rate, ignoring gaps, and whether nearly all frames keep to it."""
    steps = np.diff([frame.time for frame in recorded])
    steps = steps[steps > 0]
    if not len(steps):
        return 0, True
    median = np.quantile(steps, 0.5, method="lower")
    # Containers round times to the millisecond.
    usual = steps[np.abs(steps - median) < 0.0015]
    if len(usual) >= 0.8 * len(steps):
        return float(1 / usual.mean()), True
    return float(1 / steps[steps < 1.75 * median].mean()), False


def split_passes(design: Design, recorded: Sequence[RecordedFrame]) -> list[Pass]:
    """Split a recording into playings of the clip.

    A step back of over a second means that the clip started again. A smaller one is a late frame.
    """
    passes: list[dict[int, Appearance]] = []
    highest = garbled = 0
    for frame in recorded:
        if frame.number is None:
            garbled += frame.garbled
            continue
        if not passes or frame.number < highest - design.rate:
            passes.append({})
            highest = frame.number
        if frame.number in passes[-1]:
            passes[-1][frame.number].copies += 1
        else:
            late = frame.number < highest
            passes[-1][frame.number] = Appearance(frame.number, frame.time, garbled, late=late)
        highest, garbled = max(highest, frame.number), 0
    return [[clip_pass[number] for number in sorted(clip_pass)] for clip_pass in passes]


def count_frames(
    design: Design, recorded: Sequence[RecordedFrame], passes: list[Pass], origin: float
) -> Frames:
    """Count and list the frames that were lost, repeated, unreadable or late."""
    rate, steady = recorded_rate(recorded)
    ratio, slack = (rate or float(design.rate)) / float(design.rate), 0.005 if steady else 0.15
    # What the recording's own frame rate accounts for is not a fault.
    usual_step, usual_copies = (max(1, math.ceil(factor - slack)) for factor in (1 / ratio, ratio))
    appearances = [appearance for clip_pass in passes for appearance in clip_pass]
    events, skipped_by_rate, repeated_by_rate = [], 0, 0

    def add_event(kind: FrameEventKind, number: int, count: int, appearance: Appearance) -> None:
        if count > 0:
            events.append(FrameEvent(kind, number % design.frames, count, appearance.time - origin))

    for before, after in pairwise(appearances):
        missing = (after.number - before.number - 1) % design.frames
        if after.number <= before.number and missing > design.rate:
            continue  # The clip was stopped and started again, not looped.
        unread = min(missing, after.garbled_before * usual_step)
        # Across a freeze, each recorded frame that should have been a new one is a loss.
        slots = round((after.time - before.time) * rate) - after.garbled_before
        allowed_skips = usual_step - 1
        if allowed_skips and slots > 1:
            allowed_skips = math.floor(slots / ratio + slack) - slots
        skipped = min(missing - unread, allowed_skips)
        skipped_by_rate += skipped
        add_event(FrameEventKind.UNREADABLE, before.number + 1, unread, after)
        add_event(
            FrameEventKind.LOST, before.number + 1 + unread, missing - unread - skipped, after
        )
    for appearance in appearances:
        add_event(FrameEventKind.LATE, appearance.number, appearance.late, appearance)
        if not is_first_or_last(design, appearance):
            repeated_by_rate += min(appearance.copies, usual_copies) - 1
            add_event(
                FrameEventKind.REPEATED,
                appearance.number,
                appearance.copies - usual_copies,
                appearance,
            )

    def total(kind: FrameEventKind) -> int:
        return sum(event.count for event in events if event.kind == kind)

    numbered = [index for index, frame in enumerate(recorded) if frame.number is not None]
    holds = [
        after.time - before.time
        for clip_pass in passes
        for before, after in pairwise(clip_pass)
        if not is_first_or_last(design, before)
    ]
    return Frames(
        matched=len(appearances),
        lost=total(FrameEventKind.LOST),
        repeated=total(FrameEventKind.REPEATED),
        unreadable=total(FrameEventKind.UNREADABLE),
        late=total(FrameEventKind.LATE),
        skipped_by_rate=skipped_by_rate,
        repeated_by_rate=repeated_by_rate,
        longest_hold_ms=1000 * max(holds) if holds else None,
        first=appearances[0].number,
        last=appearances[-1].number,
        passes=len(passes),
        other_before=numbered[0],
        other_within=sum(
            frame.number is None and not frame.garbled
            for frame in recorded[numbered[0] : numbered[-1]]
        ),
        other_after=len(recorded) - 1 - numbered[-1],
        events=sorted(events, key=lambda event: event.time_s),
    )


def is_first_or_last(design: Design, appearance: Appearance) -> bool:
    """Return whether this is the clip's first or last frame.

    A player waits on the first and stops on the last, which says nothing about the chain.
    """
    return appearance.number in (0, design.frames - 1)
