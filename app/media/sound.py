"""Stream a file's sound with its times."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer
from numpy.typing import NDArray

from app.media.chain_reading import Decoding


@dataclass(frozen=True)
class SoundBlock:
    time: float
    """Of its first sample, on the clock of the picture. Priming that the file declares is gone."""
    rate: int
    samples: NDArray[np.float32]
    """Channels by samples, from −1 to 1."""


class Sound:
    def __init__(self, container: InputContainer, stream: AudioStream) -> None:
        self._stream = stream
        self.codec = stream.codec_context.codec.canonical_name
        self.bits = _bits(self.codec, stream.codec_context.extradata or b"")
        self.decoding = Decoding(container, stream)

    def __iter__(self) -> Iterator[SoundBlock]:
        time = 0.0
        for frame in self.decoding:
            if frame.pts is not None and self._stream.time_base:
                time = float(frame.pts * self._stream.time_base)
            yield SoundBlock(time, frame.sample_rate, _samples(frame))
            time += frame.samples / frame.sample_rate


def first_sound(container: InputContainer) -> Sound | None:
    """None if the file has no sound that FFmpeg decodes."""
    streams = (each for each in container.streams.audio if each.codec_context is not None)
    return next((Sound(container, stream) for stream in streams), None)


def _samples(frame: av.AudioFrame) -> NDArray[np.float32]:
    stored = frame.to_ndarray()
    if not frame.format.is_planar:
        stored = stored.reshape(frame.samples, -1).T
    samples = stored.astype(np.float32)
    if stored.dtype.kind == "f":
        return np.nan_to_num(samples, posinf=0, neginf=0)
    samples /= 2.0 ** (8 * stored.itemsize - 1)
    return samples - 1 if stored.dtype.kind == "u" else samples


def _bits(codec: str, header: bytes) -> int | None:
    """None for a codec with no fixed resolution. Decoders widen 24 bits, so theirs will not do."""
    if linear := re.match(r"pcm_[suf](\d+)", codec):
        return int(linear[1])
    if codec in ("pcm_alaw", "pcm_mulaw"):
        return 8
    if codec == "flac" and len(header) == 34:
        return (int.from_bytes(header[12:14]) >> 4 & 31) + 1
    if codec == "alac" and len(header) >= 36:
        return header[17]
    return None
