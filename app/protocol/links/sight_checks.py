"""The rules of the size, acuity and colour checks. None of them is clinical."""

import math
import random
from collections.abc import Sequence

from app.protocol.links.checks import OptionalCheck, SightResult, SizeResult
from app.protocol.links.welcome_messages import Direction

MOST_TRIES = 2
PICTURES = {OptionalCheck.ACUITY: 5, OptionalCheck.COLOUR: 8}
_MISTAKES_BORNE = 1
_CARD_MM = 53.98
"""The short side of an ID-1 card, which fits across a phone."""
_PICTURE_HEIGHTS, _NEAREST_CM = 3, 30
_GAP_ARCMIN = 1.5
"""That of 20/30 vision."""
_FEWEST_GAP_PIXELS = 2


def size_from(card_pixels: float, picture_pixels: float, screen: str) -> SizeResult:
    """Work out the screen's density, and a distance of three times the picture's height."""
    density = card_pixels / _CARD_MM
    distance_cm = _PICTURE_HEIGHTS * picture_pixels / density / 10
    rounded = max(_NEAREST_CM, 5 * round(distance_cm / 5))
    return SizeResult(screen=screen, pixels_per_mm=density, distance_cm=rounded)


def _pixels_an_arcmin(size: SizeResult) -> float:
    return 10 * size.distance_cm * math.tan(math.radians(1 / 60)) * size.pixels_per_mm


def gap_pixels(size: SizeResult) -> int:
    return max(_FEWEST_GAP_PIXELS, round(_GAP_ARCMIN * _pixels_an_arcmin(size)))


def gap_arcmin(size: SizeResult) -> float:
    """Return the angle of the gap as it is drawn, in whole pixels."""
    return round(gap_pixels(size) / _pixels_an_arcmin(size), 2)


def directions(seed: str, check: OptionalCheck, tries: int) -> list[Direction]:
    """No direction comes more than twice, so that one answer throughout cannot pass."""
    return random.Random(f"{seed} {check} {tries}").sample(2 * [*Direction], PICTURES[check])


def judge(
    seen: Sequence[Direction | None], shown: Sequence[Direction], tries: int, gap: float | None
) -> SightResult:
    right = sum(answer == direction for answer, direction in zip(seen, shown, strict=False))
    passed = right >= len(shown) - _MISTAKES_BORNE
    return SightResult(right=right, shown=len(shown), passed=passed, tries=tries, gap_arcmin=gap)
