"""The sources and stimuli that the planner is given, and their ranking by expected quality."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction

from app.protocol.methods import REFERENCE


class ClipRole(StrEnum):
    """What a clip is for. Only those of the test are scored."""

    TEST = "test"
    TRAINING = "training"
    GOOD = "good"
    BAD = "bad"
    """These two are plainly so, and are shown in traps."""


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
    resolution: str = ""
    frame_rate: float | None = None
    plays: tuple[int, Fraction] | None = None
    """Its number of frames and their rate, if it plays for its own length."""
    role: ClipRole = ClipRole.TEST


@dataclass(frozen=True)
class Source:
    name: str
    stimuli: tuple[Stimulus, ...]
    rate: Fraction
    frames: int
    """How many frames each of its clips plays for, unless it has a length of its own."""
    source_class: str = ""
    unscored: tuple[Stimulus, ...] = ()
    """Its clips for training and for traps. A source that has only these has no `stimuli`."""

    def as_played_by(self, stimulus: Stimulus) -> "Source":
        """Return the source with the length and the rate of a cell that shows this stimulus."""
        frames, rate = stimulus.plays or (self.frames, self.rate)
        return replace(self, frames=frames, rate=rate)


@dataclass(frozen=True)
class Ranking:
    """How good each stimulus is expected to look. Higher is better."""

    basis: str | None
    quality: dict[tuple[str, str], float]


def _rate_point_number(stimulus: Stimulus) -> float | None:
    """Return a number that rises with quality, if the name of the rate point tells one."""
    match = re.fullmatch(r"([a-z]*)(\d+(?:\.\d+)?)([a-z]*)", stimulus.rate_point.lower())
    if not match:
        return None
    prefix, number, unit = match[1], float(match[2]), match[3]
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
    """Rank by the first basis that every stimulus has. A reference counts as the best one."""
    stimuli = {
        (source.name, stimulus.condition): stimulus
        for source in sources
        for stimulus in source.stimuli
    }
    basis, quality = None, dict.fromkeys(stimuli, 0.0)
    for name, value_of in _BASES:
        values = {
            key: value
            for key, stimulus in stimuli.items()
            if (value := value_of(stimulus)) is not None
        }
        if len(values) == len(stimuli):
            basis, quality = name, values
            break
    best = max(quality.values(), default=0.0)
    return Ranking(basis, quality | {(source.name, REFERENCE): best for source in sources})
