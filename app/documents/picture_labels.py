"""A resolution and a frame rate as labels: how people write them, and how they are kept."""

import re
import unicodedata
from collections.abc import Iterable

from app.documents.values import NO_VALUE
from app.errors import InputError

_USUAL_LINES = (144, 180, 216, 240, 270, 288, 360, 432, 480, 540, 576, 720, 1080, 1440, 2160, 4320)
_NUMBER = r"\d{1,6}(?:[.,]\d{1,20})?"
_RESOLUTION = re.compile(
    r"(?:(?P<width>\d{2,5}) ?[x×*] ?)?(?P<height>\d{2,5})(?:\.0)? ?(?P<scan>[pi]?)"
    rf"(?:(?:(?<=p)| ?@ ?)(?P<rate>{_NUMBER}) ?(?:fps|hz)?)?"
)
_FRAME_RATE = re.compile(
    rf"({_NUMBER}(?:e[+-]?\d\d?)?)(?: ?/ ?([1-9]\d{{0,5}}))? ?(?:fps|hz|p|frames/s)?"
)
_HIGHEST_RATE = 1000


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().casefold()


def _without_thousands(text: str) -> str:
    """A number of pixels has no decimals, so "1.080" and "1,080" can only be one thing."""
    return re.sub(r"(?<![\d.,])(\d)[.,' ](\d{3})(?!\d)", r"\1\2", _plain(text))


def parse_pixels(text: str) -> int | None:
    """Return the width or the height in a text such as "1080", "1,080" or "1080 px"."""
    if _plain(text) in NO_VALUE:
        return None
    digits = re.fullmatch(r"(\d{2,5})(?:[.,]0+)? ?(?:px?)?", _without_thousands(text))
    if not digits or not int(digits[1]):
        raise InputError(f"“{text:.40}” is not a number of pixels.")
    return int(digits[1])


def parse_resolution(text: str) -> tuple[str, float | None]:
    """Return a resolution in its usual spelling, and the frame rate if it has one, as 1080p50 has.

    A label that is not certainly a size, such as "half" or "1920", stays as it is.
    """
    text = text.strip()
    if text.casefold() in NO_VALUE:
        return "", None
    if re.fullmatch(r"[248]k|[fqu]?hd|sd", text, re.IGNORECASE):
        return text.upper(), None
    if not (parts := _RESOLUTION.fullmatch(_without_thousands(text))):
        return text, None
    height, scan, rate = int(parts["height"]), parts["scan"], parse_frame_rate(parts["rate"] or "")
    if parts["width"]:
        return f"{int(parts['width'])}x{height}{scan.strip('p')}", rate
    if scan or rate or height in _USUAL_LINES:
        return f"{height}{scan or 'p'}", rate
    return text, None


def parse_frame_rate(text: str) -> float | None:
    """Return the frames per second in a text such as "50", "59.94 fps" or "60000/1001"."""
    if text.strip().casefold() in NO_VALUE:
        return None
    if not (parts := _FRAME_RATE.fullmatch(_plain(text))):
        raise InputError(f"“{text:.40}” is not a frame rate. Write 25, 29.97 or 30000/1001.")
    return usual_frame_rate(float(parts[1].replace(",", ".")) / int(parts[2] or 1))


def usual_frame_rate(rate: float) -> float:
    """Round a frame rate so that its spellings, such as 23.98 and 24000/1001, are one number."""
    if not 0.001 <= rate <= _HIGHEST_RATE:
        raise InputError(f"A frame rate is above 0 and at most {_HIGHEST_RATE}, unlike {rate:g}.")
    broadcast = round(rate * 1.001) / 1.001
    return round(broadcast if abs(rate - broadcast) < broadcast / 4000 else float(rate), 3)


def frame_rate_word(rate: float) -> str:
    """Return a frame rate as a name has it, such as "59.94fps"."""
    return f"{rate:g}fps"


def common_spellings(resolutions: Iterable[str]) -> dict[str, str]:
    """Return "720p" for "1280x720", and likewise for any size of 16:9, where both are in use."""
    used = {*resolutions}
    sizes = filter(None, (re.fullmatch(r"(\d{1,5})x(\d{1,5})", text) for text in used))
    return {
        size[0]: f"{size[2]}p"
        for size in sizes
        if abs(int(size[1]) - int(size[2]) * 16 / 9) < 2 and f"{size[2]}p" in used
    }
