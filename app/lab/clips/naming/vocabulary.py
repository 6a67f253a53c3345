"""What one word of a name means, whatever stands beside it."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from app.documents.picture_labels import usual_frame_rate
from app.errors import InputError


class Kind(Enum):
    FREE = auto()
    """A word that the lab chose, for a source or for a system of its own."""
    REFERENCE = auto()
    SYSTEM = auto()
    RATE = auto()
    SIZE = auto()
    FRAME_RATE = auto()
    FORMAT = auto()


TECHNICAL = frozenset((Kind.SIZE, Kind.FRAME_RATE, Kind.FORMAT))
"""These may describe a source as well as a condition."""
CODING = frozenset((Kind.SYSTEM, Kind.RATE))

KNOWN_SYSTEM = (
    r"(?:lib)?(?:[xh]26[1-6]|avc|hevc|vvc|vvenc|evc|lcevc|av[12]|aom|avm|svt(?:av1|hevc|vp9)?"
    r"|rav1e|vp[89]|vpx|mpeg[124]|avs[23]|xvid|openh264|kvazaar|prores|(?:[hj]m|vtm|ecm)[\d.]*"
    r"|anchor|proposal|hrc\d+)"
)
_SYSTEM = re.compile(KNOWN_SYSTEM)
_REFERENCE = re.compile(
    r"ref(erence)?s?|src|sources?|org|orig(inal)?s?|pristine|masters?|uncompressed|hrc0+"
)
_BITRATE = re.compile(r"(\d{1,9}(?:\.\d{1,9}|,\d\d?)?|\dp\d\d?)(?:([km])(?:bps|bits?|bs?)?|bps)")
"""A name may have a comma or a "p" for the decimal point, as in "1p5Mbps"."""
_KBPS_IN = {"m": 1000, "k": 1, None: 0.001}
_RATE_POINT = re.compile(r"(rp?|rate|br|qp?|crf|cq|cqp)\d{1,9}(\.\d{1,9})?")
_RATE = r"(\d{1,5}(?:\.\d{1,9})?)"
_SIZE = re.compile(rf"(?:(\d{{2,5}})[x×])?(\d{{2,5}})([pi]?)(?:(?:(?<=[pi])|@){_RATE}(?:fps|hz)?)?")
_NAMED_SIZE = re.compile(r"[248]k|sd|[fqu]?hd|q?cif")
_FRAME_RATE = re.compile(rf"{_RATE}(?:fps|hz)|fps{_RATE}")
_RATES_WITHOUT_POINT = {"2398": "23.976", "23976": "23.976", "2997": "29.97", "5994": "59.94"}
_USUAL_RATES = (7.5, 10, 12, 12.5, 15, 20, 24, 25, 30, 48, 50, 60, 90, 100, 120)
_INNER_SUFFIXES = frozenset(("yuv", "y4m", "mp4", "mkv", "mov", "webm", "avi"))
_SMALLEST_SIDE = 16

LEVELS = frozenset(
    (
        *("lowest", "verylow", "low", "lo", "lq", "mid", "middle", "medium", "med", "mq"),
        *("high", "hi", "hq", "veryhigh", "highest"),
    )
)
"""They are rate points only where the set has no others, because of names such as High_Street."""
SETTINGS = frozenset(
    (
        *("ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower"),
        *("veryslow", "placebo", "ra", "ld", "ldb", "ldp", "ai", "cbr", "vbr", "1pass", "2pass"),
    )
)
"""An encoder's presets and configurations. They belong to a system, and are no source."""
FILLER = re.compile(
    r"rec(on)?|dec(oded)?|enc(oded)?|out(put)?|\d+(\.\d+)?s(ec)?|\d+(f|fr|frames)|f\d{2,}"
)
"""Beside a condition these say nothing about it: how the file was made, or how long it is."""


@dataclass(frozen=True, slots=True)
class Word:
    text: str
    key: str
    """The text as it is compared."""
    kind: Kind
    resolution: str = ""
    frame_rate: float | None = None
    depth: int = 0
    """It is 0 in the file's own name, 1 in its folder's, and so on."""

    @property
    def is_number(self) -> bool:
        return re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,9})?", self.key) is not None

    @property
    def kbps(self) -> float | None:
        if not (parts := _BITRATE.fullmatch(self.key)):
            return None
        return round(float(re.sub("[,p]", ".", parts[1])) * _KBPS_IN[parts[2]], 6) or None

    @property
    def names_a_rung(self) -> bool:
        """Whether it is a size such as "720p" or "4K", which stays where the condition has it."""
        return self.kind is Kind.SIZE and "x" not in self.resolution


def key_of(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


@lru_cache(maxsize=4096)
def word_of(text: str) -> Word:
    key = key_of(text)
    if _REFERENCE.fullmatch(key):
        return Word(text, key, Kind.REFERENCE)
    if _SYSTEM.fullmatch(key):
        return Word(text, key, Kind.SYSTEM)
    if _NAMED_SIZE.fullmatch(key):
        return Word(text, key, Kind.SIZE, key.upper())
    if _RATE_POINT.fullmatch(key) or _BITRATE.fullmatch(key):
        return Word(text, key, Kind.RATE)
    if size := _size(key):
        return Word(text, key, Kind.SIZE, *size)
    if rate := _frame_rate(key):
        return Word(text, key, Kind.FRAME_RATE, frame_rate=rate)
    return Word(text, key, Kind.FORMAT if key in _INNER_SUFFIXES else Kind.FREE)


def frame_rate_in(digits: str | None) -> float | None:
    """Return the rate that a number gives, which may lack its point, as "5994" does."""
    if digits:
        with suppress(InputError, ValueError):
            return usual_frame_rate(float(_RATES_WITHOUT_POINT.get(digits, digits)))
    return None


def usual_rate_in(digits: str) -> float | None:
    """Return the frame rate only if it is one that video is made at."""
    rate = None if digits.startswith("0") else frame_rate_in(digits)
    return rate if rate and any(abs(rate / usual - 1) < 0.002 for usual in _USUAL_RATES) else None


def _frame_rate(key: str) -> float | None:
    if parts := _FRAME_RATE.fullmatch(key):
        return frame_rate_in(parts[1] or parts[2])
    return usual_rate_in(key[:-1]) if re.fullmatch(rf"{_RATE}p", key) else None


def _size(key: str) -> tuple[str, float | None] | None:
    if not (parts := _SIZE.fullmatch(key)):
        return None
    width, height, scan, rate = parts[1], int(parts[2]), parts[3], frame_rate_in(parts[4])
    if width and min(int(width), height) >= _SMALLEST_SIDE:
        return f"{int(width)}x{height}{scan.strip('p')}", rate
    # "420p" is a chroma format, and "120p" a frame rate.
    if not width and scan and 144 <= height <= 8640 and height not in (400, 420, 422, 444):
        return f"{height}{scan}", rate
    return None
