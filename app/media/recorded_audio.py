"""Stream the sound of a chain's recording, with its times."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer
from numpy.typing import NDArray

from app.media.recorded_video import TolerantDecoder


@dataclass(frozen=True)
class AudioBlock:
    time: float
    """When the first sample plays, on the video's clock. Declared priming is already removed."""
    rate: int
    samples: NDArray[np.float32]
    """An array of channels by samples, from −1 to 1."""


class RecordedAudio:
    """One audio stream of a file. Iterating over it decodes its blocks."""

    def __init__(self, container: InputContainer, stream: AudioStream) -> None:
        self._stream = stream
        self.codec = stream.codec_context.codec.canonical_name
        self.bits = _bits_per_sample(self.codec, stream.codec_context.extradata or b"")
        self.decoder = TolerantDecoder(container, stream)

    def __iter__(self) -> Iterator[AudioBlock]:
        time = 0.0
        for frame in self.decoder:
            if frame.pts is not None and self._stream.time_base:
                time = float(frame.pts * self._stream.time_base)
            yield AudioBlock(time, frame.sample_rate, _float_samples(frame))
            time += frame.samples / frame.sample_rate


def first_audio(container: InputContainer) -> RecordedAudio | None:
    """Return the first audio stream that FFmpeg can decode, or None if there is none."""
    streams = (stream for stream in container.streams.audio if stream.codec_context is not None)
    return next((RecordedAudio(container, stream) for stream in streams), None)


def _float_samples(frame: av.AudioFrame) -> NDArray[np.float32]:
    stored = frame.to_ndarray()
    if not frame.format.is_planar:
        stored = stored.reshape(frame.samples, -1).T
    samples = stored.astype(np.float32)
    if stored.dtype.kind == "f":
        return np.nan_to_num(samples, posinf=0, neginf=0)
    samples /= 2.0 ** (8 * stored.itemsize - 1)
    return samples - 1 if stored.dtype.kind == "u" else samples


def _bits_per_sample(codec: str, header: bytes) -> int | None:
    """Return the bits per sample, or None for a codec with no fixed resolution.

    The decoder's sample format will not do, because decoders widen 24 bits.
    """
    if linear := re.match(r"pcm_[suf](\d+)", codec):
        return int(linear[1])
    if codec in ("pcm_alaw", "pcm_mulaw"):
        return 8
    if codec == "flac" and len(header) == 34:
        return (int.from_bytes(header[12:14]) >> 4 & 31) + 1
    if codec == "alac" and len(header) >= 36:
        return header[17]
    return None
