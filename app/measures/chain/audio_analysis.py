"""Find the pulses in each channel of a recording's sound, in one pass."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from app.measures.chain import pulses
from app.measures.chain.bandwidth import FREQUENCIES_HZ, noise_spectrum
from app.measures.chain.design import Design
from app.measures.chain.pulses import Samples
from app.media.recorded_audio import AudioBlock

_WINDOW_S = 4
_LEAD_S = 0.1
_MIN_MATCH = 0.3
_QUIETEST_RMS = 1e-4


@dataclass(frozen=True)
class DetectedPulse:
    number: int
    time: float


@dataclass
class Channel:
    pulses: list[DetectedPulse] = field(default_factory=list)
    spectra: int = 0
    spectrum_sum: Samples = field(default_factory=lambda: np.zeros(len(FREQUENCIES_HZ)))


@dataclass
class AudioAnalysis:
    start: float | None = None
    seconds: float = 0
    rate: int = 0
    channels: dict[int, Channel] = field(default_factory=lambda: defaultdict(Channel))

    @property
    def clearest(self) -> Channel:
        """The channel with the most pulses. A mix would cancel channels of opposite polarity."""
        return max(
            self.channels.values(), key=lambda channel: len(channel.pulses), default=Channel()
        )


def analyse_audio(design: Design, blocks: Iterable[AudioBlock]) -> AudioAnalysis:
    analysis = AudioAnalysis()
    for window in _windows(_tally(blocks, analysis)):
        rate = window[0].rate
        starts = np.cumsum([0, *(block.samples.shape[1] for block in window)])
        for index, samples in enumerate(np.hstack([block.samples for block in window])):
            channel = analysis.channels[index]
            for offset, number in _find_pulses(design, samples.astype(float), rate):
                # A pulse is timed by its own block, so that a gap in the timestamps counts.
                block = int(np.searchsorted(starts, offset, "right")) - 1
                time = window[block].time + float(offset - starts[block]) / rate
                last = channel.pulses[-1] if channel.pulses else None
                if last and last.number == number and abs(time - last.time) < pulses.PULSE_S:
                    continue  # Windows overlap, so this pulse was found before.
                channel.pulses.append(DetectedPulse(number, time))
                if (spectrum := noise_spectrum(samples[offset:], rate)) is not None:
                    channel.spectrum_sum += spectrum
                    channel.spectra += 1
    return analysis


def _tally(blocks: Iterable[AudioBlock], analysis: AudioAnalysis) -> Iterator[AudioBlock]:
    """Pass the blocks on, and record their start, length and rate in `analysis`."""
    for block in blocks:
        analysis.start = block.time if analysis.start is None else analysis.start
        analysis.seconds += block.samples.shape[1] / block.rate
        analysis.rate = block.rate
        yield block


def _windows(blocks: Iterable[AudioBlock]) -> Iterator[list[AudioBlock]]:
    """Group blocks into windows of one format, which overlap by a pulse's chirp and tones."""
    overlap_s = pulses.TONE_STARTS_S[-1] + pulses.TONE_S + _LEAD_S
    for (rate, _), run in groupby(blocks, lambda block: (block.rate, len(block.samples))):
        window, sample_count = [], 0
        for block in run:
            window.append(block)
            sample_count += block.samples.shape[1]
            if sample_count >= _WINDOW_S * rate:
                yield window.copy()
                while sample_count - window[0].samples.shape[1] >= overlap_s * rate:
                    sample_count -= window.pop(0).samples.shape[1]
        yield window


def _find_pulses(design: Design, samples: Samples, rate: int) -> Iterator[tuple[int, int]]:
    """Yield the sample at which each pulse starts, and its number."""
    chirp = pulses.chirp(rate)
    if len(samples) <= len(chirp) or not len(chirp):
        return
    match = np.abs(signal.oaconvolve(samples, chirp[::-1].conj(), "valid"))
    energy = np.cumsum(np.pad(samples**2, (1, 0)))
    under_chirp = np.maximum(
        energy[len(chirp) :] - energy[: -len(chirp)], len(chirp) * _QUIETEST_RMS**2
    )
    threshold = _MIN_MATCH * np.sqrt(under_chirp) * np.linalg.norm(chirp.real)
    tones = _tone_filters(rate)
    length = tones.shape[1]
    for offset in signal.find_peaks(match, height=threshold, distance=max(1, rate // 2))[
        0
    ].tolist():
        parts = [samples[offset + round(start * rate) :][:length] for start in pulses.TONE_STARTS_S]
        if len(parts[-1]) == length:
            loudest = [int(np.abs((tones * part).sum(axis=1)).argmax()) for part in parts]
            if (number := pulses.pulse_of(design, loudest)) is not None:
                yield offset, number


@lru_cache(maxsize=4)
def _tone_filters(rate: int) -> NDArray[np.complex128]:
    time = np.arange(round(pulses.TONE_S * rate)) / rate
    return np.asarray(np.exp(-2j * np.pi * np.outer(pulses.TONES_HZ, time)) * np.hanning(len(time)))
