"""Clips whose frames say by their brightness which frame they are, at times that a test chooses."""

from fractions import Fraction

import av
import numpy as np

from tests.support.video import decode

_BLACK = 16


def write_numbered(path, times, tick, *, size=(64, 48), numbers=None, rotation=0, last=None):
    """Write a lossless clip with a frame at each of `times`, which count ticks of `tick` s."""
    path.parent.mkdir(parents=True, exist_ok=True)
    (width, height), times = size, [*times]
    ends = [*times[1:], times[-1] + (last or times[1] - times[0])]
    lengths = {time: end - time for time, end in zip(times, ends, strict=True)}
    with av.open(str(path), "w", "mov" if path.suffix == ".MOV" else None) as container:
        stream = container.add_stream("libx264", options={"qp": "0", "preset": "ultrafast"})
        stream.width, stream.height, stream.pix_fmt = width, height, "yuv420p"
        stream.time_base = stream.codec_context.time_base = Fraction(tick)
        if rotation:
            stream.set_display_rotation(rotation)
        packets = []
        for number, time in zip(numbers or range(len(times)), times, strict=True):
            samples = np.full((height * 3 // 2, width), 128, np.uint8)
            samples[:height] = _BLACK + number % 200
            frame = av.VideoFrame.from_ndarray(samples, format="yuv420p")
            frame.pts, frame.time_base = time, Fraction(tick)
            packets += stream.encode(frame)
        for packet in (*packets, *stream.encode()):
            packet.duration = lengths[packet.pts]
            container.mux(packet)
    return path


def steady(path, frames, rate, **options):
    return write_numbered(path, range(frames), 1 / Fraction(rate), **options)


def number_of(luma):
    return int(luma.flat[0]) - _BLACK


def numbers_in(path):
    return [number_of(frame) for frame in decode(path)]
