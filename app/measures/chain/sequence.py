"""Which frames were lost, repeated or late, from the numbers in the order of their recording."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from app.documents.chain.results import FrameEvent, Frames
from app.measures.chain.design import Design
from app.measures.chain.watching import Sighting


@dataclass(slots=True)
class Showing:
    """A frame of the clip, from when it first appeared in one pass."""

    number: int
    time: float
    garbled_before: int
    copies: int = 1
    late: bool = False


Pass = list[Showing]
"""One playing of the clip, in the order of its frames."""


def recorded_rate(sightings: Sequence[Sighting]) -> tuple[float, bool]:
    """The usual frame rate, whatever gaps there are, and whether nearly all frames keep to it."""
    steps = np.diff([each.time for each in sightings])
    steps = steps[steps > 0]
    if not len(steps):
        return 0, True
    middle = np.quantile(steps, 0.5, method="lower")
    # Containers round times to the millisecond.
    usual = steps[np.abs(steps - middle) < 0.0015]
    if len(usual) >= 0.8 * len(steps):
        return float(1 / usual.mean()), True
    return float(1 / steps[steps < 1.75 * middle].mean()), False


def split_passes(design: Design, sightings: Sequence[Sighting]) -> list[Pass]:
    """A step back of over a second is the clip starting again; a smaller one is disorder."""
    passes: list[dict[int, Showing]] = []
    highest = garbled = 0
    for each in sightings:
        if each.number is None:
            garbled += each.garbled
            continue
        if not passes or each.number < highest - design.rate:
            passes.append({})
            highest = each.number
        if each.number in passes[-1]:
            passes[-1][each.number].copies += 1
        else:
            late = each.number < highest
            passes[-1][each.number] = Showing(each.number, each.time, garbled, late=late)
        highest, garbled = max(highest, each.number), 0
    return [[shown[number] for number in sorted(shown)] for shown in passes]


def count_frames(
    design: Design, sightings: Sequence[Sighting], passes: list[Pass], origin: float
) -> Frames:
    rate, steady = recorded_rate(sightings)
    ratio, slack = (rate or float(design.rate)) / float(design.rate), 0.005 if steady else 0.15
    # What the recording's own frame rate accounts for is not a fault.
    usual_step, usual_copies = (max(1, math.ceil(each - slack)) for each in (1 / ratio, ratio))
    showings = [showing for shown in passes for showing in shown]
    events, skipped_by_rate, repeated_by_rate = [], 0, 0

    def note(kind: str, number: int, count: int, showing: Showing) -> None:
        if count > 0:
            events.append(FrameEvent(kind, number % design.frames, count, showing.time - origin))

    for before, after in pairwise(showings):
        missing = (after.number - before.number - 1) % design.frames
        if after.number <= before.number and missing > design.rate:
            continue  # Stopped and started again, not looped.
        unread = min(missing, after.garbled_before * usual_step)
        # Across a freeze, each recorded frame that should have been a new one is a loss.
        slots = round((after.time - before.time) * rate) - after.garbled_before
        spared = usual_step - 1
        if spared and slots > 1:
            spared = math.floor(slots / ratio + slack) - slots
        skipped = min(missing - unread, spared)
        skipped_by_rate += skipped
        note("unreadable", before.number + 1, unread, after)
        note("lost", before.number + 1 + unread, missing - unread - skipped, after)
    for showing in showings:
        note("late", showing.number, showing.late, showing)
        if not is_at_rest(design, showing):
            repeated_by_rate += min(showing.copies, usual_copies) - 1
            note("repeated", showing.number, showing.copies - usual_copies, showing)

    def total(kind: str) -> int:
        return sum(event.count for event in events if event.kind == kind)

    numbered = [at for at, each in enumerate(sightings) if each.number is not None]
    holds = [
        after.time - before.time
        for shown in passes
        for before, after in pairwise(shown)
        if not is_at_rest(design, before)
    ]
    return Frames(
        matched=len(showings),
        lost=total("lost"),
        repeated=total("repeated"),
        unreadable=total("unreadable"),
        late=total("late"),
        skipped_by_rate=skipped_by_rate,
        repeated_by_rate=repeated_by_rate,
        longest_hold_ms=1000 * max(holds) if holds else None,
        first=showings[0].number,
        last=showings[-1].number,
        passes=len(passes),
        other_before=numbered[0],
        other_within=sum(
            each.number is None and not each.garbled
            for each in sightings[numbered[0] : numbered[-1]]
        ),
        other_after=len(sightings) - 1 - numbered[-1],
        events=sorted(events, key=lambda event: event.time_s),
    )


def is_at_rest(design: Design, showing: Showing) -> bool:
    """A player waits on the first frame and stops on the last, which says nothing of the chain."""
    return showing.number in (0, design.frames - 1)
