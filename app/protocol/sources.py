"""What the planner is given: sources and their stimuli, and the operator's choices."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from app.protocol.methods import REFERENCE


@dataclass(frozen=True)
class Stimulus:
    condition: str
    system: str = ""
    rate_point: str = ""
    bitrate_kbps: float | None = None
    expected: float | None = None
    vmaf: float | None = None
    ssim: float | None = None
    psnr: float | None = None


@dataclass(frozen=True)
class Source:
    name: str
    stimuli: tuple[Stimulus, ...]
    rate: Fraction
    frames: int
    """How many frames each of its clips plays for."""


@dataclass(frozen=True)
class Ranking:
    """How good each stimulus is expected to look; higher is better."""

    basis: str | None
    quality: dict[tuple[str, str], float]


def _rate_point_number(stimulus: Stimulus) -> float | None:
    found = re.fullmatch(r"([a-z]*)(\d+(?:\.\d+)?)([a-z]*)", stimulus.rate_point.lower())
    if not found:
        return None
    prefix, number, unit = found[1], float(found[2]), found[3]
    if prefix in ("q", "qp", "crf", "cq"):
        return -number
    # A bare number may be a quantiser or a bitrate, which run in opposite directions.
    return number if prefix in ("r", "rp") or unit else None


_BASES: tuple[tuple[str, Callable[[Stimulus], float | None]], ...] = (
    ("expected", lambda stimulus: stimulus.expected),
    ("VMAF", lambda stimulus: stimulus.vmaf),
    ("SSIM", lambda stimulus: stimulus.ssim),
    ("PSNR", lambda stimulus: stimulus.psnr),
    ("bitrate", lambda stimulus: stimulus.bitrate_kbps),
    ("rate point", _rate_point_number),
)


def rank_stimuli(sources: Sequence[Source]) -> Ranking:
    """Use the first basis that every stimulus has. A reference counts as the best stimulus."""
    stimuli = {(source.name, each.condition): each for source in sources for each in source.stimuli}
    basis, quality = None, dict.fromkeys(stimuli, 0.0)
    for name, value_of in _BASES:
        known = {
            key: value for key, each in stimuli.items() if (value := value_of(each)) is not None
        }
        if len(known) == len(stimuli):
            basis, quality = name, known
            break
    best = max(quality.values())
    return Ranking(basis, quality | {(source.name, REFERENCE): best for source in sources})
