"""Compute overall quality, a·Qv + b·Qa + c·Qav (clause 7.3).

The standard gives no weights or scales, so the user supplies them.
"""

import math
import statistics
from dataclasses import dataclass

from app.documents.chain.results import FIGURES, Overall, Term, Timing
from app.errors import InputError

_SOURCE_GIVEN = "given"
_MAX_MAGNITUDE = 1e12


@dataclass(frozen=True)
class Weighting:
    weights: tuple[float, ...]
    video: str | float
    """The name of a measured figure, or a score."""
    audio: float | None
    sync: float | None


def parse_weighting(
    weights: str | None, video: str | None, audio: float | None, sync: float | None
) -> Weighting | None:
    """Parse the options for overall quality. Return None if no weights are given."""
    if weights is None:
        if (video, audio, sync) != (None, None, None):
            raise InputError("A score counts only towards overall quality. Add --weights A,B,C.")
        return None
    numbers = [_number_or_nan(part) for part in weights.split(",")]
    if len(numbers) != 3 or not all(map(_is_usable, numbers)):
        raise InputError(f"--weights takes three numbers, as in 0.1,1,-0.01, not “{weights}”.")
    video = video or "psnr_lab"
    if video not in FIGURES and not _is_usable(_number_or_nan(video)):
        raise InputError(
            f"--video-score takes a number or one of {', '.join(FIGURES)}, not “{video}”."
        )
    for option, score in (("--audio-score", audio), ("--sync-score", sync)):
        if score is not None and not _is_usable(score):
            raise InputError(f"{option} takes an ordinary number, not {score}.")
    if audio is None and numbers[1]:
        raise InputError(
            "Audio quality is not measured here (there is no PEAQ). "
            "Give --audio-score, or a second weight of 0."
        )
    return Weighting(tuple(numbers), video if video in FIGURES else float(video), audio, sync)


def overall_quality(weighting: Weighting, means: dict[str, float], timing: Timing) -> Overall:
    a, b, c = weighting.weights
    if isinstance(weighting.video, str):
        video = Term(a, means[weighting.video], FIGURES[weighting.video])
    else:
        video = Term(a, weighting.video, _SOURCE_GIVEN)
    if weighting.sync is None:
        skews = [abs(pulse.skew_ms) for pulse in timing.pulses if pulse.skew_ms is not None]
        sync = Term(c, statistics.fmean(skews) if skews else None, "mean absolute skew, ms")
    else:
        sync = Term(c, weighting.sync, _SOURCE_GIVEN)
    terms = (video, Term(b, weighting.audio, _SOURCE_GIVEN), sync)
    if any(term.weight and term.score is None for term in terms):
        return Overall(None, *terms)
    return Overall(sum(term.weight * (term.score or 0) for term in terms), *terms)


def _number_or_nan(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _is_usable(number: float) -> bool:
    return abs(number) < _MAX_MAGNITUDE
