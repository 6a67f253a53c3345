"""What the planner is given: sources and their stimuli, and the operator's choices."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from app.errors import InputError
from app.protocol.methods import REFERENCE, Method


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
class ListedPair:
    first: str
    second: str
    source: str | None = None
    """None stands for every source that has both conditions."""


@dataclass(frozen=True)
class PlanOptions:
    seed: int = 1
    pairs: tuple[ListedPair, ...] = ()
    check_cells: int = 0
    accept_nearest_order: bool = False
    clip_s: float | None = None
    vote_s: float | None = None
    gap_s: float | None = None
    session_limit_s: int | None = None
    """None, in these four, is the method's own."""
    showings: int = 1
    """How often a cell shows its clips before the vote."""
    repetitions: int = 1
    """How often each cell comes in the test."""
    against: str | None = None
    """A condition or a system that every stimulus is compared with, in place of all pairs."""
    self_paced: bool = False

    def __post_init__(self) -> None:
        for name, value, lowest, highest in (
            ("The seed", self.seed, 0, 2**31 - 1),
            ("The number of check cells", self.check_cells, 0, 100),
            ("The clip length in seconds", self.clip_s, 0.1, 60),
            ("The time to vote in seconds", self.vote_s, 0.1, 30),
            ("The grey between clips in seconds", self.gap_s, 0.1, 30),
            ("A session's limit in seconds", self.session_limit_s, 10, 7200),
            ("The number of showings", self.showings, 1, 3),
            ("The number of repetitions", self.repetitions, 1, 10),
        ):
            if value is not None and not lowest <= value <= highest:
                raise InputError(f"{name} must be from {lowest} to {highest}, not {value}.")

    def clip_seconds(self, method: Method) -> Fraction:
        return Fraction(str(self.clip_s or method.clip_s))

    def vote_seconds(self, method: Method) -> Fraction:
        return Fraction(str(self.vote_s or method.vote_s))

    def gap_seconds(self, method: Method) -> Fraction:
        return Fraction(str(self.gap_s or method.gap_s))

    def session_seconds(self, method: Method) -> int:
        return self.session_limit_s or method.session_limit_s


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
