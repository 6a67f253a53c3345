"""A display check that has been made, and whether it still holds for the display."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from app.protocol.display_check import Demands
from app.protocol.playback import CheckResult, Screen, ScreenReport

# A browser measures the rate, and 48 Hz must differ from 50 Hz.
_RATE_TOLERANCE = 0.02


class Lapse(StrEnum):
    """Why a check no longer holds."""

    DISPLAY = "display"
    SIZE = "size"
    RATE = "rate"

    @property
    def cause(self) -> str:
        return {
            Lapse.DISPLAY: "another display was paired",
            Lapse.SIZE: "the screen's size changed",
            Lapse.RATE: "the screen's refresh rate changed",
        }[self]


@dataclass(frozen=True)
class CheckRecord:
    at: str
    screen: Screen
    result: CheckResult
    demands: Demands
    display_replaced: bool = False
    display_number: int = 1
    """It counts the displays that have been checked in the room, so that two can be told apart."""
    lapse_in_run: Lapse | None = None
    """In a run's copy of the check, this says why it did not hold for some later cell."""

    def lapse_on(self, screen: ScreenReport | None) -> Lapse | None:
        """Return why the check does not hold for a screen. It holds again if that changes back."""
        if self.display_replaced:
            return Lapse.DISPLAY
        if screen is None:
            return None
        # A browser gives its size in rounded, scaled pixels.
        if max(abs(screen.width - self.screen.width), abs(screen.height - self.screen.height)) > 1:
            return Lapse.SIZE
        checked, present = self.result.refresh_hz, screen.refresh_hz
        if checked and present and abs(present / checked - 1) > _RATE_TOLERANCE:
            return Lapse.RATE
        return None


@dataclass(frozen=True, slots=True)
class RunCheck:
    """The last display check before a run, as it stood when the run started."""

    at: Annotated[str, Field(pattern=r"^[0-9-]{10} [0-9:]{5} UTC$")]
    failed: tuple[Annotated[str, Field(max_length=500)], ...] = ()
    """The parts of the check that found a fault."""
    lapse: Lapse | None = None
    """Why it no longer held when the run started."""
    lapse_in_run: Lapse | None = None
    """Why it ceased to hold during the run."""
