"""The one Jinja environment, for pages and for documents."""

import zlib
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from app.protocol.built_in import base_of, binding, method_label, method_title
from app.protocol.planner import session_title
from app.resources import resource_folder
from app.text import byte_size, counted, listed, plural, share, site_title

if TYPE_CHECKING:
    from app.stats.base import BaseAnalysis

_INDICATIVE_MARK = Markup('<abbr title="Indicative: too few viewers">†</abbr>')
_NO_MARK = Markup()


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


# The next four are filters and not macros, because a page may call each thousands of times.


def interval(ci95: float | None) -> str:
    return figure(None) if ci95 is None else f"± {figure(ci95)}"


def interval_if_any(ci95: float | None) -> str:
    """Use this one beside a figure, where the dash for "no interval" would read as a minus."""
    return "" if ci95 is None else interval(ci95)


def indicative_mark(n: int, analysis: "BaseAnalysis") -> Markup:
    """Mark a figure that has too few viewers, unless the headings already say so of all figures."""
    is_marked = n and not analysis.indicative and analysis.panel.is_indicative(n)
    return _INDICATIVE_MARK if is_marked else _NO_MARK


def histogram(counts: Sequence[int]) -> Markup:
    """Draw counts of votes as small bars."""
    width, highest = 8 * len(counts), max(counts)
    bars = [
        f"M{8 * index} 20h7v-{1 + 19 * count / highest:.1f}h-7z"
        for index, count in enumerate(counts)
        if count
    ]
    return Markup(
        f'<svg class="histogram" width="{width}" height="20" role="img" '
        f'aria-label="Votes, lowest first: {", ".join(map(str, counts))}">'
        f'<path class="track" d="M0 20h{width - 1}v-1H0"/><path class="fill" d="{"".join(bars)}"/>'
        "</svg>"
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
        *(bitrate, clock, figure, signed, p_value, typed, checksum),
        *(interval, interval_if_any, indicative_mark, histogram),
        *(byte_size, counted, listed, plural, share, site_title),
        *(base_of, binding, method_label, method_title),
    )
}
