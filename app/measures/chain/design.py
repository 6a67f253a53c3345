"""The size, rate and length of a test clip, from which every frame and sample follows."""

import zlib
from dataclasses import dataclass
from fractions import Fraction

from app.documents.values import parse_size
from app.errors import InputError
from app.media.formats import ASSUMED_COLOUR, VideoFormat, parse_rate, rate_text

# The flash comes this far into each second, so that no pulse is lost while a system starts up.
_FLASH_OFFSET_S = Fraction(1, 5)


@dataclass(frozen=True)
class Design:
    width: int
    height: int
    rate: Fraction
    seconds: int

    def __post_init__(self) -> None:
        if not (320 <= self.width <= 7680 and 180 <= self.height <= 4320):
            raise InputError(f"The size must be from 320×180 to 7680×4320, not {self.video.size}.")
        if self.width % 2 or self.height % 2:
            raise InputError(f"The width and height must be even, not {self.video.size}.")
        if not 10 <= self.rate <= 120:
            raise InputError(f"The frame rate must be from 10 to 120, not {rate_text(self.rate)}.")
        # Frame numbers have 16 bits.
        if not 4 <= self.seconds <= 500:
            raise InputError(f"The length must be from 4 to 500 seconds, not {self.seconds}.")

    @property
    def video(self) -> VideoFormat:
        return VideoFormat(self.width, self.height, self.rate, colour=ASSUMED_COLOUR)

    @property
    def frames(self) -> int:
        return round(self.seconds * self.rate)

    def time_of(self, frame: int) -> float:
        return float(frame / self.rate)

    def flash_frame(self, pulse: int) -> int:
        """Return the first frame of a pulse's flash, at which it starts. There is one a second."""
        return round((pulse + _FLASH_OFFSET_S) * self.rate)

    def check_bits(self, number: int, bits: int) -> int:
        """Return a number's check bits.

        They depend on the design, so other clips fail the check.
        """
        text = f"{number} {self.width} {self.height} {self.frames} {self.seconds}"
        return zlib.crc32(text.encode()) % (1 << bits)


def parse_design(size: str, rate: str, seconds: int) -> Design:
    return Design(*parse_size(size), parse_rate(rate), seconds)
