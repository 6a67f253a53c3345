"""The one Jinja environment, for pages and for documents."""

import zlib
from collections.abc import Sequence
from datetime import datetime

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from app.protocol.planner import session_title
from app.resources import resource_folder
from app.text import counted, listed, plural, share, site_title


def clock(seconds: float) -> str:
    """Format a duration as minutes and seconds, as in "12:05"."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}"


def utc(moment: datetime | None) -> str | None:
    return moment.isoformat(" ", "milliseconds")[:23] if moment else None


def figure(value: float | None, places: int = 2) -> str:
    """Format a number with a true minus sign, or return a dash for None."""
    # Two sums of the same votes may fall either side of a half, and must print alike.
    return "–" if value is None else f"{round(value, 9):z.{places}f}".replace("-", "−")


def signed(value: float | None, places: int = 2) -> str:
    return ("+" if value and round(value, places) > 0 else "") + figure(value, places)


def bitrate(kbps: float) -> str:
    """Format a bitrate that was tested, as in "1,500" or "62.5"."""
    return f"{kbps:,.2f}".rstrip("0").removesuffix(".")


def rounded_bitrate(kbps: float) -> str:
    """Format a bitrate that was interpolated, to three significant digits."""
    return bitrate(float(f"{kbps:.3g}"))


def p_value(p: float | None) -> str:
    """Format a p-value so that rounding never hides that it is under 0.05."""
    if p is not None and p < 0.001:
        return "< 0.001"
    return "< 0.05" if p is not None and p < 0.05 <= round(p, 3) else figure(p, 3)


def typed(value: object) -> str:
    """Format a value as it would be typed into a field."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def histogram_path(counts: Sequence[int]) -> str:
    """Return the SVG path of bars that are 8 units apart, and up to 20 high.

    A loop in a template is several times slower, and a page may have thousands.
    """
    highest = max(counts)
    return "".join(
        f"M{8 * index} 20h7v-{1 + 19 * count / highest:.1f}h-7z"
        for index, count in enumerate(counts)
        if count
    )


def checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode()):x}"


templates = Environment(
    loader=FileSystemLoader(resource_folder("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
templates.globals["session_title"] = session_title
templates.filters |= {
    function.__name__: function
    for function in (
        *(bitrate, clock, figure, signed, p_value, typed, histogram_path, checksum),
        *(counted, listed, plural, share, site_title),
    )
}
