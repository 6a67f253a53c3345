"""The format that codec labs write into a file's name."""

import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import PurePath
from typing import Any

from app.media.formats import CHROMAS, FormatHints, parse_rate

RAW_SUFFIXES = {".yuv", ".raw"}
ELEMENTARY_SUFFIXES = {
    *(".264", ".h264", ".avc", ".265", ".h265", ".hevc", ".266", ".h266", ".vvc"),
    *(".obu", ".av1", ".m2v", ".m4v", ".bin", ".bit"),
}
CONTAINER_SUFFIXES = {".mp4", ".mkv", ".mov", ".webm", ".y4m", ".ivf", ".ts", ".mxf", ".avi"}
VIDEO_SUFFIXES = RAW_SUFFIXES | ELEMENTARY_SUFFIXES | CONTAINER_SUFFIXES

_WORDS: dict[str, dict[str, Any]] = {
    **{word: {"colour": "bt709"} for word in ("709", "bt709", "rec709")},
    **{word: {"colour": "bt601"} for word in ("bt601", "rec601")},
    **{word: {"colour": "bt2020"} for word in ("bt2020", "rec2020")},
    **{word: {"colour": "pq"} for word in ("pq", "hdr10", "st2084")},
    "hlg": {"colour": "hlg"},
    **{word: {"range": "limited"} for word in ("videorange", "limitedrange")},
    "fullrange": {"range": "full"},
    **{f"{depth}{unit}": {"depth": depth} for depth in (8, 10) for unit in ("b", "bit", "bits")},
    **{f"p{chroma}": {"chroma": chroma} for chroma in CHROMAS},
    **{f"yuv{chroma}": {"chroma": chroma} for chroma in CHROMAS},
    **{f"yuv{chroma}p": {"chroma": chroma} for chroma in CHROMAS},
    **{
        f"yuv{chroma}p10{order}": {"chroma": chroma, "depth": 10}
        for chroma in CHROMAS
        for order in ("", "le")
    },
}
_RATES_WITHOUT_POINT = {"2398": "23.976", "23976": "23.976", "2997": "29.97", "5994": "59.94"}
_RATE = r"(\d{1,5}(?:\.\d+)?)"


@dataclass(frozen=True)
class FileName:
    words: tuple[str, ...]
    """What is left when the format is taken out."""
    hints: FormatHints
    frames: int | None


def read_file_name(name: str) -> FileName:
    found: dict[str, Any] = {}
    words = []
    follows_format = False
    # A point separates words, unless it is a decimal point.
    for word in filter(None, re.split(r"[_\-\s]+|\.(?!\d)|(?<!\d)\.", PurePath(name).stem)):
        facts = _facts_in(word.lower(), found, follows_format)
        follows_format = facts is not None
        if facts is None:
            words.append(word)
        elif facts.get("colour") != "bt2020" or "colour" not in found:
            found |= facts
    frames = found.pop("frames", None)
    return FileName(tuple(words), FormatHints(**found), frames)


def _facts_in(word: str, found: dict[str, Any], follows_format: bool) -> dict[str, Any] | None:
    size = re.fullmatch(rf"(\d{{2,5}})x(\d{{2,5}})p?(?:[p@]{_RATE}(?:fps|hz)?)?", word)
    if size and all(16 <= int(side) <= 16384 for side in size.group(1, 2)):
        return {
            "width": int(size[1]),
            "height": int(size[2]),
            "rate": _rate(size[3]) or found.get("rate"),
        }
    if (named := re.fullmatch(rf"{_RATE}(?:fps|hz)", word)) and (rate := _rate(named[1])):
        return {"rate": rate}
    if word in _WORDS and (follows_format or not word.isdigit()):
        return _WORDS[word]
    if not (follows_format and "width" in found and re.fullmatch(_RATE, word)):
        return None
    # Bare numbers after the size are, by custom, the rate and then depth, chroma or length.
    if word in CHROMAS:
        return {"chroma": word}
    if not found.get("rate"):
        return {"rate": rate} if (rate := _rate(word)) else None
    if word in ("8", "10"):
        return {"depth": int(word)}
    return {"frames": int(word)} if word.isdigit() and "frames" not in found else None


def _rate(digits: str | None) -> Fraction | None:
    if digits is None:
        return None
    rate = parse_rate(_RATES_WITHOUT_POINT.get(digits, digits))
    return rate if 1 <= rate <= 300 else None
