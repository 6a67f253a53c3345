"""Delay (clause 6.3) and audio-video skew (clause 7.1)."""

import statistics
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

from app.documents.chain.results import PulseTiming, Spread, Timing
from app.measures.chain.design import Design
from app.measures.chain.listening import HeardPulse
from app.measures.chain.sequence import Pass, is_at_rest

_FURTHEST_STAND_IN_S = 0.5


def measure_timing(
    design: Design,
    passes: list[Pass],
    heard: Sequence[HeardPulse],
    origin: float,
    sent_at: float | None,
) -> Timing:
    """`origin` is the start of the recording, by its timestamps."""
    start = origin + (sent_at or 0)
    moving = [[each for each in shown if not is_at_rest(design, each)] for shown in passes]
    # Only the first playing has a known time of sending.
    video_delays = [each.time - start - design.time_of(each.number) for each in moving[0]]
    first_playing = next(
        (at for at, (one, other) in enumerate(pairwise(heard), 1) if other.number <= one.number),
        len(heard),
    )
    rows = []
    for at, (pulse, flash) in enumerate(zip(heard, _flashes(design, moving, heard), strict=True)):
        delay = pulse.time - start - design.time_of(design.flash_frame(pulse.number))
        rows.append(
            PulseTiming(
                number=pulse.number,
                heard_s=pulse.time - origin,
                seen_s=None if flash is None else flash - origin,
                audio_delay_ms=1000 * delay if at < first_playing else None,
                skew_ms=None if flash is None else 1000 * (pulse.time - flash),
            )
        )
    return Timing(
        sent_at_s=sent_at,
        video_delay_ms=_spread([1000 * delay for delay in video_delays]),
        audio_delay_ms=_spread([row.audio_delay_ms for row in rows]),
        skew_ms=_spread([row.skew_ms for row in rows]),
        pulses=rows,
    )


def _flashes(design: Design, passes: list[Pass], heard: Sequence[HeardPulse]) -> list[float | None]:
    """When each pulse's flash was seen."""
    nearest = []
    for pulse in heard:
        times = (_flash_time(design, shown, pulse.number) for shown in passes)
        seen = {abs(time - pulse.time): time for time in times if time is not None}
        nearest.append(min(seen.items()) if seen else None)
    # In a loop, a flash further off than half the clip belongs to another playing.
    reach = design.seconds / 2
    if len(passes) == 1 and not any(each and each[0] < reach for each in nearest):
        reach = float("inf")
    return [each[1] if each and each[0] < reach else None for each in nearest]


def _flash_time(design: Design, shown: Pass, pulse: int) -> float | None:
    """If its first frame was lost, the nearest frame tells when that was due."""
    frame = design.flash_frame(pulse)
    at = bisect_left(shown, frame, key=lambda each: each.number)
    near = min(
        shown[max(0, at - 1) : at + 1], key=lambda each: abs(each.number - frame), default=None
    )
    if near is None or abs(design.time_of(near.number - frame)) > _FURTHEST_STAND_IN_S:
        return None
    return near.time - design.time_of(near.number - frame)


def _spread(values: Sequence[float | None]) -> Spread | None:
    known = [value for value in values if value is not None]
    if not known:
        return None
    sd = statistics.stdev(known) if len(known) > 1 else None
    return Spread(len(known), statistics.fmean(known), sd, min(known), max(known))
