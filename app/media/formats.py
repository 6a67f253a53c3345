"""The format of a clip's frames: size, rate, sampling and colour."""

import re
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from fractions import Fraction
from typing import Self

from app.errors import InputError

CHROMAS = ("420", "422", "444")
DEPTHS = (8, 10)


class ColourRange(StrEnum):
    LIMITED = "limited"
    FULL = "full"


class HdrTransfer(StrEnum):
    """The HDR transfer functions, under FFmpeg's names."""

    PQ = "smpte2084"
    HLG = "arib-std-b67"


@dataclass(frozen=True)
class Colour:
    """Colour tags under FFmpeg's names. A tag is None where the clip does not state it."""

    matrix: str | None = None
    primaries: str | None = None
    transfer: str | None = None
    range: ColourRange | None = None

    def filled_from(self, other: "Colour") -> "Colour":
        """Return these tags, with any that are missing taken from `other`."""
        return Colour(
            self.matrix or other.matrix,
            self.primaries or other.primaries,
            self.transfer or other.transfer,
            self.range or other.range,
        )

    @property
    def tags(self) -> tuple[str | None, ...]:
        return self.matrix, self.primaries, self.transfer, self.range


NAMED_COLOURS = {
    "bt709": Colour("bt709", "bt709", "bt709"),
    "bt601": Colour("smpte170m", "smpte170m", "smpte170m"),
    "bt2020": Colour("bt2020nc", "bt2020", "bt2020-10"),
    "pq": Colour("bt2020nc", "bt2020", HdrTransfer.PQ),
    "hlg": Colour("bt2020nc", "bt2020", HdrTransfer.HLG),
}
ASSUMED_COLOUR = replace(NAMED_COLOURS["bt709"], range=ColourRange.LIMITED)


@dataclass(frozen=True)
class VideoFormat:
    width: int
    height: int
    rate: Fraction
    depth: int = 8
    chroma: str = "420"
    colour: Colour = Colour()

    @property
    def pixel_format(self) -> str:
        return f"yuv{self.chroma}p" + ("10le" if self.depth == 10 else "")

    @property
    def chroma_size(self) -> tuple[int, int]:
        width = self.width if self.chroma == "444" else (self.width + 1) // 2
        return width, (self.height + 1) // 2 if self.chroma == "420" else self.height

    @property
    def frame_bytes(self) -> int:
        width, height = self.chroma_size
        return (self.width * self.height + 2 * width * height) * (2 if self.depth > 8 else 1)

    @property
    def size(self) -> str:
        return f"{self.width}×{self.height}"

    def __str__(self) -> str:
        return f"{self.size}, {rate_text(self.rate)} fps, {self.depth}-bit {':'.join(self.chroma)}"


@dataclass(frozen=True)
class FormatHints:
    """What a file's name, the operator or the source says of a clip. Unknown values are None."""

    width: int | None = None
    height: int | None = None
    rate: Fraction | None = None
    depth: int | None = None
    chroma: str | None = None
    colour: str | None = None
    range: str | None = None

    def __post_init__(self) -> None:
        for name, value, allowed in (
            ("Bit depth", self.depth, DEPTHS),
            ("Chroma", self.chroma, CHROMAS),
            ("Colour", self.colour, NAMED_COLOURS),
            ("Range", self.range, tuple(ColourRange)),
        ):
            if value is not None and value not in allowed:
                raise InputError(
                    f"{name} must be one of {', '.join(map(str, allowed))}, not {value}."
                )
        for side in (self.width, self.height):
            if side is not None and not 16 <= side <= 16384:
                raise InputError(f"Width and height must be from 16 to 16384, not {side}.")
        if self.rate is not None and not 1 <= self.rate <= 300:
            raise InputError(f"The frame rate must be from 1 to 300, not {rate_text(self.rate)}.")

    def filled_from(self, other: Self) -> Self:
        """Return these hints, with any that are missing taken from `other`."""
        missing = [field.name for field in fields(self) if getattr(self, field.name) is None]
        return replace(self, **{name: getattr(other, name) for name in missing})

    @property
    def tags(self) -> Colour:
        colour = NAMED_COLOURS.get(self.colour or "", Colour())
        return replace(colour, range=ColourRange(self.range) if self.range else None)


@dataclass(frozen=True)
class ClipInfo:
    """The facts that were found by reading a whole file."""

    format: VideoFormat
    frames: int
    demuxer: str
    codec: str
    sha256: str
    file_bytes: int
    modified_ns: int
    bitrate_kbps: float | None = None
    notes: tuple[str, ...] = ()


def usual_rate(rate: Fraction) -> Fraction:
    """Snap a rate that a container has rounded to a whole number or to n × 1000/1001."""
    for exact in (Fraction(round(rate)), Fraction(round(rate * 1.001) * 1000, 1001)):
        if abs(rate - exact) < exact / 4000:
            return exact
    return rate.limit_denominator(1001)


def parse_rate(text: str) -> Fraction:
    # Fraction would spend minutes on working out 1e999999999, and no other thread could run.
    if not re.search(r"[eE][-+]?[\d_]{4}", text):
        with suppress(ValueError, ZeroDivisionError, OverflowError):
            return usual_rate(Fraction(text.strip().replace(",", ".")))
    raise InputError(f"“{text}” is not a frame rate. Write 25, 29.97 or 30000/1001.")


def rate_text(rate: Fraction) -> str:
    return f"{float(rate):.5g}"
