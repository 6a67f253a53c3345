"""The format of a clip's frames: size, rate, sampling and colour."""

import re
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from fractions import Fraction
from typing import Annotated, Self

from pydantic import Field

from app.errors import InputError
from app.media.raw_layouts import LAYOUTS, RAW_CHROMAS, RAW_DEPTHS, Packing
from app.media.signalling import Mastering, Siting
from app.media.stored_picture import UPRIGHT, Crop, Orientation, StoredSamples

CHROMAS = ("420", "422", "444")
MICROSECONDS = 1_000_000


class ColourRange(StrEnum):
    LIMITED = "limited"
    FULL = "full"


class Interlace(StrEnum):
    """The operator's choice of how interlaced frames are shown."""

    DEINTERLACE = "deinterlace"
    """Each field becomes a frame, in the order that the file states."""
    TOP_FIRST = "tff"
    BOTTOM_FIRST = "bff"
    WEAVE = "weave"
    """Both fields are shown together, as they are stored."""

    @property
    def first_field(self) -> str:
        return "top" if self is Interlace.TOP_FIRST else "bottom"


FIELD_ORDERS = (Interlace.TOP_FIRST, Interlace.BOTTOM_FIRST)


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
    siting: Siting | None = None
    """The siting that a rendered part states. None stands for the usual one, on the left."""
    mastering: Mastering | None = None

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
    interlace: Annotated[str | None, Field(exclude_if=lambda choice: choice is None)] = None
    """Stored hints and released packages lack this field, so it is written only if it is set."""
    layout: Annotated[str | None, Field(exclude_if=lambda layout: layout is None)] = None
    """Either "planar", or one of `LAYOUTS`. It too is written only if it is set."""
    ignores_name: Annotated[bool, Field(exclude_if=lambda ignores: not ignores)] = False
    """Whether these hints are the whole of a raw file's format, as at a site that has joined."""

    def __post_init__(self) -> None:
        for name, value, allowed in (
            ("Bit depth", self.depth, RAW_DEPTHS),
            ("Chroma", self.chroma, RAW_CHROMAS),
            ("Colour", self.colour, NAMED_COLOURS),
            ("Range", self.range, tuple(ColourRange)),
            ("Interlace", self.interlace, tuple(Interlace)),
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
        if self.layout not in (None, Packing.PLANAR):
            self._check_layout(self.layout)

    def _check_layout(self, name: str) -> None:
        if not (layout := LAYOUTS.get(name)):
            raise InputError(
                f"“{name}” is not a layout that can be read. Write planar, or a pixel format such "
                "as yuv420p10le, nv12, p010le, uyvy422, v210 or gray."
            )
        if self.depth not in (None, layout.depth) or self.chroma not in (None, layout.chroma):
            raise InputError(
                f"The layout {layout} has another bit depth or chroma. Leave those two empty."
            )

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
    """The frames once they are upright and planar."""
    frames: int
    demuxer: str
    codec: str
    sha256: str
    file_bytes: int
    modified_ns: int
    bitrate_kbps: float | None = None
    notes: tuple[str, ...] = ()
    samples: StoredSamples | None = None
    """None if the frames decode to the pixel format of `format`."""
    orientation: Orientation = UPRIGHT
    crop: Crop | None = None
    """`format` has the size before this crop, since the source decides whether it is applied."""
    pixel_aspect: Fraction = Fraction(1)
    """The width of an upright pixel, over its height."""
    siting: Siting | None = None
    """It is as stored, and None if the release that checked the clip did not read it."""
    mastering: Mastering | None = None
    is_v_first: bool = False
    """Whether a raw file has its V plane before its U plane, as YV12 does."""
    frame_times: tuple[int, ...] = ()
    """If the rate is variable: when each frame starts and the last one ends, in microseconds.
    The rate in `format` is then a constant one that can show them."""
    field_order: str | None = None
    """If the frames are marked as interlaced: "tff", "bff" or "unknown"."""
    interlace: Interlace | None = None
    """What the operator chose for this file."""
    fields_shown: Interlace | None = None
    """Only in a recipe: weave, or the order of deinterlacing. After deinterlacing, the rate and
    the number of frames count fields."""

    @property
    def seconds(self) -> Fraction:
        if self.frame_times:
            return Fraction(self.frame_times[-1], MICROSECONDS)
        return self.frames / self.format.rate

    @property
    def cropped_format(self) -> VideoFormat:
        size = self.crop.leaves(*self.stored_size) if self.crop else self.stored_size
        width, height = size[::-1] if self.orientation.transposed else size
        return replace(self.format, width=width, height=height)

    @property
    def raw_layout(self) -> str | None:
        """The name of a raw file's layout. It is None for any other file."""
        if self.is_v_first:
            return {"420": "yv12", "422": "yv16", "444": "yv24"}[self.stored_pixel_format[3:6]]
        return {"rawvideo": self.stored_pixel_format, "v210": "v210"}.get(self.demuxer)

    @property
    def stored_pixel_format(self) -> str:
        return self.samples.pixel_format if self.samples else self.format.pixel_format

    @property
    def stored_size(self) -> tuple[int, int]:
        width, height = self.format.width, self.format.height
        return (height, width) if self.orientation.transposed else (width, height)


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
