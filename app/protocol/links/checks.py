"""The checks of a viewer's device and sight, and what is stored of them.

The values and the fields' names are stored, so none may be removed or renamed.
"""

from dataclasses import dataclass
from enum import StrEnum


class OptionalCheck(StrEnum):
    """None of these is clinical."""

    SIZE = "size"
    ACUITY = "acuity"
    COLOUR = "colour"


class Failure(StrEnum):
    """Each is also the name of the phrase that tells the viewer, after "failed_"."""

    UPRIGHT = "upright"
    SCREEN = "screen"
    DECODER = "decoder"
    DROPS = "drops"
    SPEED = "speed"
    ACUITY = "acuity"
    COLOUR = "colour"

    @property
    def words(self) -> str:
        """The reason as the operator reads it."""
        return _FAILURE_WORDS[self]


_FAILURE_WORDS = {
    Failure.UPRIGHT: "the screen was upright, and too narrow for the clips",
    Failure.SCREEN: "the screen was too small for the clips, pixel for pixel",
    Failure.DECODER: "the browser did not decode the sample",
    Failure.DROPS: "the sample stalled or dropped frames",
    Failure.SPEED: "the line was too slow for the clips",
    Failure.ACUITY: "the acuity check, which is not clinical, was not passed",
    Failure.COLOUR: "the colour check, which is not clinical, was not passed",
}


@dataclass(frozen=True, kw_only=True)
class DeviceResult:
    """What a browser reported, and how it was judged. Lengths are in device pixels."""

    screen: str
    """It tells one screen from another, and is compared when the viewer comes back."""
    token_id: int
    width: int
    height: int
    scale: float
    """Device pixels for each pixel of the largest sample."""
    frames_shown: int
    frames_dropped: int
    bytes_a_second: int
    wait_s: float
    """How long ten seconds of the clips take to arrive."""
    failure: Failure | None


@dataclass(frozen=True, kw_only=True)
class SizeResult:
    screen: str
    pixels_per_mm: float
    distance_cm: int
    """Where the viewer was asked to sit. Nothing shows that they did."""


@dataclass(frozen=True, kw_only=True)
class SightResult:
    right: int
    shown: int
    passed: bool
    tries: int
    gap_arcmin: float | None = None
    """For acuity, the angle of a ring's gap from the distance that was asked for."""


@dataclass(frozen=True, kw_only=True)
class CheckResults:
    """The latest result of each check. One that has not been taken is None."""

    device: DeviceResult | None = None
    size: SizeResult | None = None
    acuity: SightResult | None = None
    colour: SightResult | None = None
    failures: tuple[Failure, ...] = ()
    """Each way in which a try has failed, even if a later one passed."""
