"""Measure delay (clause 6.3) and audio-video skew (clause 7.1)."""

import statistics
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

from app.documents.chain.results import PulseTiming, Spread, Timing
from app.measures.chain.audio_analysis import DetectedPulse
from app.measures.chain.design import Design
from app.measures.chain.frame_sequence import Pass, is_first_or_last

_FURTHEST_STAND_IN_S = 0.5


def measure_timing(
    design: Design,
    passes: list[Pass],
    pulses: Sequence[DetectedPulse],
    origin: float,
    sent_at: float | None,
) -> Timing:
    """Return the delays and the skew. `origin` is the recording's start, by its timestamps."""
    start = origin + (sent_at or 0)
    moving = [
        [frame for frame in clip_pass if not is_first_or_last(design, frame)]
        for clip_pass in passes
    ]
    # Only the first playing has a known time of sending.
    video_delays = [frame.time - start - design.time_of(frame.number) for frame in moving[0]]
    first_pass_pulses = next(
        (
            index
            for index, (before, after) in enumerate(pairwise(pulses), 1)
            if after.number <= before.number
        ),
        len(pulses),
    )
    rows = []
    for index, (pulse, flash) in enumerate(
        zip(pulses, _flash_times(design, moving, pulses), strict=True)
    ):
        delay = pulse.time - start - design.time_of(design.flash_frame(pulse.number))
        rows.append(
            PulseTiming(
                number=pulse.number,
                heard_s=pulse.time - origin,
                seen_s=None if flash is None else flash - origin,
                audio_delay_ms=1000 * delay if index < first_pass_pulses else None,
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


def _flash_times(
    design: Design, passes: list[Pass], pulses: Sequence[DetectedPulse]
) -> list[float | None]:
    """Return the time at which each pulse's flash was seen, or None where it was not."""
    # Each entry is the distance from a pulse to its nearest flash, and that flash's time.
    nearest = []
    for pulse in pulses:
        times = (_flash_time(design, clip_pass, pulse.number) for clip_pass in passes)
        time_by_distance = {abs(time - pulse.time): time for time in times if time is not None}
        nearest.append(min(time_by_distance.items()) if time_by_distance else None)
    # In a loop, a flash further off than half the clip belongs to another playing.
    max_distance = design.seconds / 2
    if len(passes) == 1 and not any(flash and flash[0] < max_distance for flash in nearest):
        max_distance = float("inf")
    return [flash[1] if flash and flash[0] < max_distance else None for flash in nearest]


def _flash_time(design: Design, clip_pass: Pass, pulse: int) -> float | None:
    """Return when a flash began. If its first frame was lost, infer that from the nearest one."""
    frame = design.flash_frame(pulse)
    index = bisect_left(clip_pass, frame, key=lambda appearance: appearance.number)
    nearest = min(
        clip_pass[max(0, index - 1) : index + 1],
        key=lambda appearance: abs(appearance.number - frame),
        default=None,
    )
    if nearest is None or abs(design.time_of(nearest.number - frame)) > _FURTHEST_STAND_IN_S:
        return None
    return nearest.time - design.time_of(nearest.number - frame)


def _spread(values: Sequence[float | None]) -> Spread | None:
    known = [value for value in values if value is not None]
    if not known:
        return None
    sd = statistics.stdev(known) if len(known) > 1 else None
    return Spread(len(known), statistics.fmean(known), sd, min(known), max(known))
