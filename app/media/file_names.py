"""Read the video format that codec labs write into a file's name."""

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

_FORMAT_WORDS: dict[str, dict[str, Any]] = {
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
    """The words that are left once the format is taken out."""
    hints: FormatHints
    frames: int | None


def read_file_name(name: str) -> FileName:
    """Split a file's name into the format that it states and its other words."""
    stated: dict[str, Any] = {}
    words = []
    follows_format = False
    # A point separates words, unless it is a decimal point.
    for word in filter(None, re.split(r"[_\-\s]+|\.(?!\d)|(?<!\d)\.", PurePath(name).stem)):
        facts = _parse_word(word.lower(), stated, follows_format)
        follows_format = facts is not None
        if facts is None:
            words.append(word)
        elif facts.get("colour") != "bt2020" or "colour" not in stated:
            stated |= facts
    frames = stated.pop("frames", None)
    return FileName(tuple(words), FormatHints(**stated), frames)


def _parse_word(word: str, stated: dict[str, Any], follows_format: bool) -> dict[str, Any] | None:
    """Return what a word says of the format, given the earlier words; None if it says nothing."""
    size = re.fullmatch(rf"(\d{{2,5}})x(\d{{2,5}})p?(?:[p@]{_RATE}(?:fps|hz)?)?", word)
    if size and all(16 <= int(side) <= 16384 for side in size.group(1, 2)):
        return {
            "width": int(size[1]),
            "height": int(size[2]),
            "rate": _parse_name_rate(size[3]) or stated.get("rate"),
        }
    if (with_unit := re.fullmatch(rf"{_RATE}(?:fps|hz)", word)) and (
        rate := _parse_name_rate(with_unit[1])
    ):
        return {"rate": rate}
    if word in _FORMAT_WORDS and (follows_format or not word.isdigit()):
        return _FORMAT_WORDS[word]
    if not (follows_format and "width" in stated and re.fullmatch(_RATE, word)):
        return None
    # By custom, bare numbers after the size are the rate and then the depth, chroma or length.
    if word in CHROMAS:
        return {"chroma": word}
    if not stated.get("rate"):
        return {"rate": rate} if (rate := _parse_name_rate(word)) else None
    if word in ("8", "10"):
        return {"depth": int(word)}
    return {"frames": int(word)} if word.isdigit() and "frames" not in stated else None


def _parse_name_rate(digits: str | None) -> Fraction | None:
    if digits is None:
        return None
    rate = parse_rate(_RATES_WITHOUT_POINT.get(digits, digits))
    return rate if 1 <= rate <= 300 else None
