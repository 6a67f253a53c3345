"""Find when a container's frames are shown, and check them against the length that it states."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from app.errors import InputError
from app.media.cadence import USUAL_RATES, rate_that_holds
from app.media.containers import demuxer_of
from app.media.formats import MICROSECONDS, usual_rate
from app.media.stream_scan import Scan

if TYPE_CHECKING:
    from av.container import InputContainer
    from av.video.stream import VideoStream

_MOST_DRIFT_IN_FRAMES = 2


class Timing(NamedTuple):
    rate: Fraction
    frame_times: tuple[int, ...] = ()
    """As in `ClipInfo`: empty if the rate is constant."""


def timing_of(container: "InputContainer", stream: "VideoStream", scan: Scan) -> Timing:
    """Return the frame rate that the timestamps bear out, and the times of a variable one."""
    # AVI has no times of presentation: its chunks, the empty ones included, follow at one rate.
    by_chunk = demuxer_of(container) == "avi" and len(scan.decode_times) == len(scan.times)
    times = sorted(t for t in (scan.decode_times if by_chunk else scan.times) if t is not None)
    stated = [usual_rate(rate) for rate in (stream.average_rate, stream.guessed_rate) if rate]
    if len(times) < max(2, len(scan.times)) or not stream.time_base:
        return Timing(stated[0] if stated else Fraction(0))
    step = Fraction(times[-1] - times[0], len(times) - 1)
    if not step:
        return Timing(Fraction(0))
    if not _is_steady(times, step):
        # A muxer that knows no length for the last frame gives it a tick.
        end = times[-1] + max(_usual_step(times), scan.last_duration)
        ticks = (time - times[0] for time in (*times, end))
        frame_times = tuple(round(tick * stream.time_base * MICROSECONDS) for tick in ticks)
        return Timing(rate_that_holds(frame_times), frame_times)
    measured = 1 / (step * stream.time_base)
    fitting = [rate for rate in stated if abs(rate - measured) < measured / 100]
    # In a short file, the rounding of the last timestamp shows in the rate.
    ticks_off = {rate: abs(measured / rate - 1) * (times[-1] - times[0]) for rate in USUAL_RATES}
    nearest = min(ticks_off, key=ticks_off.__getitem__)
    if not fitting and ticks_off[nearest] <= 1 and abs(nearest - measured) < measured / 100:
        return Timing(nearest)
    return Timing(
        min(fitting, key=lambda r: r.denominator not in (1, 1001), default=usual_rate(measured))
    )


def _is_steady(times: Sequence[int], step: Fraction) -> bool:
    """Containers round timestamps by up to a tick, whereas a missing frame is off by a whole step.

    A change from 30 to 24 fps passes that test, and shows only as it adds up.
    """
    return all(abs(after - before - step) < step / 3 for before, after in pairwise(times)) and all(
        abs(time - times[0] - index * step) < _MOST_DRIFT_IN_FRAMES * step
        for index, time in enumerate(times)
    )


def _usual_step(times: Sequence[int]) -> int:
    steps = [after - before for before, after in pairwise(times) if after > before]
    return median_low(steps or [0])


def refuse_truncated(
    path: Path, container: "InputContainer", stream: "VideoStream", scan: Scan
) -> None:
    """Raise an InputError if a file holds fewer frames than its header promises."""
    demuxer, promised = demuxer_of(container), 0
    if demuxer == "yuv4mpegpipe" and scan.end_of_last_packet < path.stat().st_size:
        raise InputError(f"It is truncated part-way through frame {scan.packets + 1}.")
    if demuxer == "mov":
        promised = len(stream.index_entries)
    elif demuxer == "avi":
        promised = _promised_by_avi(path, stream, scan)
    elif demuxer == "matroska":
        _refuse_short_matroska(path, container, stream, scan)
    if scan.packets < promised:
        raise InputError(
            f"It is truncated: it promises {promised} frames and holds {scan.packets}."
        )


def _promised_by_avi(path: Path, stream: "VideoStream", scan: Scan) -> int:
    """The header counts the empty chunks that hold a frame longer, and so does the index.

    The index comes last, so a file that has all of its bytes and an index to its end is whole.
    """
    size, end = path.stat().st_size, 0
    with path.open("rb") as file:
        while (header := file.read(8)).startswith(b"RIFF"):
            end = file.seek(end + 8 + int.from_bytes(header[4:], "little"))
    if end <= size and len(stream.index_entries) <= scan.packets:
        return scan.packets
    chunks = [time for time in scan.decode_times if time is not None]
    return stream.frames // max(1, _usual_step(chunks))


def _refuse_short_matroska(
    path: Path, container: "InputContainer", stream: "VideoStream", scan: Scan
) -> None:
    times = sorted(time for time in scan.times if time is not None)
    if times and stream.time_base and stream.guessed_rate:
        promised_s = Fraction(0)
        if clock := re.fullmatch(r"(\d+):(\d+):(\d+\.\d+)", stream.metadata.get("DURATION", "")):
            promised_s = int(clock[1]) * 3600 + int(clock[2]) * 60 + Fraction(clock[3])
        elif container.duration and len(container.streams) == 1:
            promised_s = Fraction(container.duration, MICROSECONDS)
        # The stated rate may be wrong, and a last frame may be held for long.
        step_s = max(1 / stream.guessed_rate, _usual_step(times) * stream.time_base)
        held_s = times[-1] * stream.time_base + max(step_s, scan.last_duration * stream.time_base)
        if promised_s - held_s > step_s / 2:
            raise InputError(
                f"It is truncated: it promises {float(promised_s):.2f} s and holds "
                f"{float(held_s):.2f} s."
            )
    # A cut that takes only the last B-frames leaves the length, and looks like a variable rate.
    if times and (missing := _missing_matroska_bytes(path)):
        step = Fraction(times[-1] - times[0], max(1, len(times) - 1))
        if step and not _is_steady(times, step):
            raise InputError(f"It is truncated: its last {missing:,} bytes are missing.")


def _missing_matroska_bytes(path: Path) -> int:
    """Compare the file's size with that of its two top elements, the header and the segment."""
    end = 0
    with path.open("rb") as file:
        for _ in range(2):
            file.seek(end + 4)
            if (length := _element_length(file)) is None:
                return 0
            end = file.tell() + length
    return max(0, end - path.stat().st_size)


def _element_length(file: BinaryIO) -> int | None:
    """Read an EBML length. It is None where a live recording has left it open."""
    first = file.read(1)
    width = 9 - int.from_bytes(first).bit_length()
    unknown = (1 << 7 * width) - 1
    length = int.from_bytes(first + file.read(width - 1)) & unknown
    return None if width > 8 or length == unknown else length
