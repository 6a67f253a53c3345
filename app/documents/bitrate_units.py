"""The units in which headings and cells give a bitrate, and their conversion to kbit/s."""

import re
from collections.abc import Callable
from enum import StrEnum

from app.documents.values import parse_number


class BitrateUnit(StrEnum):
    BITS = "bit/s"
    KILOBITS = "kbit/s"
    MEGABITS = "Mbit/s"
    GIGABITS = "Gbit/s"


_BY_PREFIX = dict(zip(("", "k", "m", "g"), BitrateUnit, strict=True))
_KBPS = dict(zip(BitrateUnit, (0.001, 1, 1000, 1_000_000), strict=True))
_UNIT = (
    r"(?:in)?(?P<prefix>k|m|g|kilo|mega|giga|)(?:bps|bits?(?:p|per)?(?:s|sec|second)|b(?:s|sec))"
)
_SHORT_UNIT = r"(?:in)?(?P<prefix>k|m|g|kilo|mega|giga)(?:bits?|b)?"
_QUALIFIERS = "(?:actual|real|measured|achieved|average|avg|mean|video|coded|encoded)*"
_BYTES = re.compile(r"B ?/ ?s|(?i:byte)")
_SIZE_OR_RATE = re.compile(
    r"bit ?rate|data ?rate|file ?size|bytes|\b[kmg]?(bps|bits?( per)? s(ec)?|b s)\b|\b[kmg]i?b\b"
    r"|\b[kmg]bits?\b|^(target |actual )?(rate|size|br)$"
)


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def unit_named(text: str, *, after_rate: bool = False) -> BitrateUnit | None:
    """Return the unit that the whole text spells. "k" or "Mbit" is one only `after_rate`."""
    patterns = (_UNIT, _SHORT_UNIT) if after_rate else (_UNIT,)
    found = next(filter(None, (re.fullmatch(pattern, _key(text)) for pattern in patterns)), None)
    return _BY_PREFIX[found["prefix"][:1]] if found and not _BYTES.search(text) else None


def unit_in_heading(heading: str) -> BitrateUnit | None:
    """Return the unit of a heading such as "Bitrate (Mbps)", "target_kbps" or "[kbit/s]"."""
    if _BYTES.search(heading):
        return None
    _, rate, rest = _key(heading).rpartition("rate")
    if rate and (unit := unit_named(rest, after_rate=True)):
        return unit
    words = re.findall(r"[^\W_]+", heading)
    runs = (
        "".join(words[start:end]) for start in range(len(words[:8])) for end in (None, start + 1)
    )
    return next(filter(None, map(unit_named, runs)), None)


def names_bitrate(heading: str, *, qualified: bool = False) -> bool:
    """Tell whether a heading names a bitrate, or with `qualified` one like "Actual bitrate"."""
    opening = _QUALIFIERS if qualified else ""
    parts = re.fullmatch(rf"{opening}((?:bit|data)?rate)?(.*)", _key(heading))
    if not parts or _BYTES.search(heading):
        return False
    noun, rest = parts.groups()
    return bool(unit_named(rest, after_rate=bool(noun))) if rest else noun == "bitrate"


def suggests_bitrate(heading: str) -> bool:
    """Tell whether a heading speaks of a bitrate or a file's size in any way."""
    return bool(_SIZE_OR_RATE.search(" ".join(re.findall(r"[^\W_]+", heading.casefold()))))


def split_unit(text: str) -> tuple[str, BitrateUnit | None]:
    """Return the number in a value such as "2.5 Mbps" or "800k", and its unit if it has one."""
    parts = re.fullmatch(r"(.*\d)\s*([A-Za-z][A-Za-z/ ]*)", text.strip())
    unit = unit_named(parts[2], after_rate=True) if parts else None
    return (parts[1], unit) if parts and unit else (text, None)


def in_kbps(number: float, unit: BitrateUnit | None) -> float:
    """Convert a bitrate, so that 1.1 Mbit/s is exactly 1100. Without a unit, it is in kbit/s."""
    factor = _KBPS[unit or BitrateUnit.KILOBITS]
    return number if factor == 1 else round(number * factor, 6)


def parse_bitrate(
    text: str, unit: BitrateUnit | None = None, parse: Callable[[str], float] = parse_number
) -> float:
    """Return a bitrate in kbit/s. A value's own unit counts before that of its column."""
    number, own_unit = split_unit(text)
    if grouped := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})+", number):
        number = number.replace(grouped[1], "")
    return in_kbps(parse(number), own_unit or unit)
