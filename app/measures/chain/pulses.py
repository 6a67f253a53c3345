"""Generate the test clip's sound.

Each second has a pulse: a chirp that times it, tones that number it, and white noise. The chirp and
the tones lie within the band of a telephone.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.signal.windows import tukey

from app.measures.chain.design import Design

Samples = NDArray[np.float64]

SAMPLE_RATE = 48000
CHIRP_S, _CHIRP_FROM_HZ, _CHIRP_TO_HZ = 0.06, 500, 3000
TONE_S, TONE_STARTS_S = 0.06, (0.08, 0.14, 0.20, 0.26)
TONES_HZ = 600 + 150 * np.arange(16)
_NOISE_FROM_S, _NOISE_S = 0.38, 0.34
# This span is clear of the noise's ends, which codecs smear.
STEADY_NOISE_S = (0.43, 0.67)
PULSE_S = _NOISE_FROM_S + _NOISE_S
_CHECK_BITS = 7
_PEAK, _NOISE_RMS = 0.25, 0.08


def chirp(rate: int) -> NDArray[np.complex128]:
    """Return the complex chirp, whose real part is sent.

    Matching both parts finds it whatever a system does to phase.
    """
    time = np.arange(round(CHIRP_S * rate)) / rate
    cycles = _CHIRP_FROM_HZ * time + (_CHIRP_TO_HZ - _CHIRP_FROM_HZ) / (2 * CHIRP_S) * time**2
    return np.asarray(np.exp(2j * np.pi * cycles) * tukey(len(time), 0.1))


def tones_of(design: Design, pulse: int) -> list[int]:
    """Return the indices of the four tones that code a pulse's number and its check bits."""
    word = pulse << _CHECK_BITS | design.check_bits(pulse, _CHECK_BITS)
    return [int(digit, 16) for digit in f"{word:04x}"]


def pulse_of(design: Design, tones: list[int]) -> int | None:
    """Return the pulse number that four tones code, or None if they fail the check."""
    pulse = int("".join(f"{tone:x}" for tone in tones), 16) >> _CHECK_BITS
    return pulse if pulse < design.seconds and tones == tones_of(design, pulse) else None


def pulse_samples(design: Design, pulse: int) -> Samples:
    time = np.arange(round(TONE_S * SAMPLE_RATE)) / SAMPLE_RATE
    parts = {0.0: _PEAK * chirp(SAMPLE_RATE).real, _NOISE_FROM_S: _noise()}
    for start, tone in zip(TONE_STARTS_S, tones_of(design, pulse), strict=True):
        parts[start] = _PEAK * np.sin(2 * np.pi * TONES_HZ[tone] * time) * tukey(len(time), 0.2)
    samples = np.zeros(round(PULSE_S * SAMPLE_RATE))
    for start, part in parts.items():
        samples[round(start * SAMPLE_RATE) :][: len(part)] = part
    return samples


def sound_track(design: Design) -> Iterator[bytes]:
    """Yield the sound as 16-bit stereo, exactly as long as the picture."""
    written = 0
    for pulse in range(design.seconds):
        start = round(design.time_of(design.flash_frame(pulse)) * SAMPLE_RATE)
        samples = np.pad(pulse_samples(design, pulse), (start - written, 0))
        written += len(samples)
        yield np.rint(samples * 32767).astype("<i2").repeat(2).tobytes()
    yield bytes(4 * max(0, round(design.time_of(design.frames) * SAMPLE_RATE) - written))


@cache
def _noise() -> Samples:
    count = round(_NOISE_S * SAMPLE_RATE)
    # NumPy promises never to change this generator's numbers.
    phases = np.random.RandomState(62251).random_sample(count // 2 + 1)
    noise = np.fft.irfft(np.exp(2j * np.pi * phases), count)
    return np.asarray(noise * _NOISE_RMS / noise.std() * tukey(count, 0.05))
