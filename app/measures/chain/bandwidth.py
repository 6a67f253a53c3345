"""Measure a system's frequency response from the white noise after each pulse (clause 6.2)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from app.documents.chain.results import Bandwidth
from app.measures.chain import pulses
from app.measures.chain.design import Design
from app.measures.chain.pulses import Samples

_STEP_HZ = 25
FREQUENCIES_HZ = np.arange(_STEP_HZ, pulses.SAMPLE_RATE // 2 + 1, _STEP_HZ)
_MID_BAND = (FREQUENCIES_HZ >= 500) & (FREQUENCIES_HZ <= 2000)
_FLOOR_DB = -80


def noise_spectrum(from_pulse: NDArray[Any], rate: int) -> Samples | None:
    """Return the noise's power density at FREQUENCIES_HZ, or None if the samples end too soon."""
    start, end = (round(time * rate) for time in pulses.STEADY_NOISE_S)
    if len(from_pulse) < end:
        return None
    length = round(rate / _STEP_HZ)
    frequencies, density = signal.welch(
        from_pulse[start:end], rate, nperseg=length, noverlap=length * 3 // 4, detrend=False
    )
    return np.asarray(np.interp(FREQUENCIES_HZ, frequencies, density, right=0))


def bandwidth(design: Design, spectrum: Samples) -> Bandwidth | None:
    """Compare a received spectrum with the one that was sent.

    Return None if the noise did not come through, as happens under noise suppression.
    """
    sent = noise_spectrum(pulses.pulse_samples(design, 0), pulses.SAMPLE_RATE)
    assert sent is not None
    gain = float(spectrum[_MID_BAND].sum() / sent[_MID_BAND].sum())
    if gain < 10 ** (_FLOOR_DB / 10):
        return None
    # A codec may substitute noise of its own. Above the bass, smoothing evens that out.
    smooth = ndimage.uniform_filter1d(spectrum, 9) / ndimage.uniform_filter1d(sent, 9)
    ratio = np.where(FREQUENCIES_HZ < 500, spectrum / sent, smooth) / gain
    response = 10 * np.log10(np.maximum(ratio, 10 ** (_FLOOR_DB / 10)))
    within_3_db = FREQUENCIES_HZ[response >= -3]
    return Bandwidth(
        low_hz=int(within_3_db[0]),
        high_hz=int(within_3_db[-1]),
        cutoff_hz=int(FREQUENCIES_HZ[response >= -20][-1]),
        gain_db=float(10 * np.log10(gain)),
        frequencies_hz=FREQUENCIES_HZ.tolist(),
        response_db=response.round(2).tolist(),
    )
