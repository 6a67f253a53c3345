"""Check the frames that a container holds against the rate and the length that it states."""

import re
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING

from app.errors import InputError
from app.media.containers import demuxer_of
from app.media.formats import usual_rate
from app.media.stream_scan import Scan

if TYPE_CHECKING:
    from av.container import InputContainer
    from av.video.stream import VideoStream

_CONTAINER_TICKS_A_SECOND = 1_000_000


def steady_rate(stream: "VideoStream", scan: Scan) -> Fraction:
    """Return the frame rate that the timestamps bear out, and refuse a variable one."""
    times = [time for time in scan.times if time is not None]
    stated = [usual_rate(rate) for rate in (stream.average_rate, stream.guessed_rate) if rate]
    if len(times) < max(2, len(scan.times)) or not stream.time_base:
        return stated[0] if stated else Fraction(0)
    times.sort()
    step = Fraction(times[-1] - times[0], len(times) - 1)
    # Containers round timestamps by up to a tick, whereas a missing frame is off by a whole step.
    for number, (before, after) in enumerate(pairwise(times), 2):
        if abs(after - before - step) >= step / 3 or not step:
            raise InputError(
                f"Its frame rate is variable: frame {number} is out of step. "
                "Supply a clip at a constant rate."
            )
    measured = 1 / (step * stream.time_base)
    fitting = [rate for rate in stated if abs(rate - measured) < measured / 100]
    return min(
        fitting, key=lambda rate: rate.denominator not in (1, 1001), default=usual_rate(measured)
    )


def refuse_truncated(
    container: "InputContainer", stream: "VideoStream", scan: Scan, size: int
) -> None:
    """Raise an InputError if a file holds fewer frames than its header promises."""
    demuxer = demuxer_of(container)
    if demuxer == "yuv4mpegpipe" and scan.end_of_last_packet < size:
        raise InputError(f"It is truncated part-way through frame {scan.packets + 1}.")
    if demuxer in ("mov", "avi"):
        promised = len(stream.index_entries) if demuxer == "mov" else stream.frames
        if scan.packets < promised:
            raise InputError(
                f"It is truncated: it promises {promised} frames and holds {scan.packets}."
            )
    if demuxer == "matroska" and stream.time_base and stream.guessed_rate:
        promised_s = Fraction(0)
        if clock := re.fullmatch(r"(\d+):(\d+):(\d+\.\d+)", stream.metadata.get("DURATION", "")):
            promised_s = int(clock[1]) * 3600 + int(clock[2]) * 60 + Fraction(clock[3])
        elif container.duration and len(container.streams) == 1:
            promised_s = Fraction(container.duration, _CONTAINER_TICKS_A_SECOND)
        held_s = max(time or 0 for time in scan.times) * stream.time_base + 1 / stream.guessed_rate
        if (promised_s - held_s) * stream.guessed_rate > 0.5:
            raise InputError(
                f"It is truncated: it promises {float(promised_s):.2f} s and holds "
                f"{float(held_s):.2f} s."
            )
