"""How a column is shown, which follows from its heading and its values alone."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from statistics import median

from app.documents.sheets import Value
from app.documents.text_width import BOLD, line_count, text_width, widest_word

_P_VALUES = re.compile(r"(.*_)?p(_.*)?")
_P_FORMAT = "[<0.0001]0.0E+00;0.0000"
_ROUNDING_ERROR = 1e-12
_WIDEST_UNBROKEN = 34
"""A name of more ems than this is broken over lines."""
_INDENT = 0.85
_SAFETY = 1.04
"""Programs and printers differ by this much in the widths that they give to text."""


def _places(numbers: Collection[float]) -> int:
    """Return the decimal places for about four figures, or fewer if those show all there is."""
    typical = median(map(abs, numbers))
    most = 1 if typical >= 100 else 2 if typical >= 10 else 3
    exact = (places for places in range(most) if all(round(x, places) == x for x in numbers))
    return next(exact, most)


def number_format(heading: str, numbers: Collection[float]) -> str:
    """Return the format for these numbers. A small amount is never shown as zero."""
    places = _places(numbers)
    if places and _P_VALUES.fullmatch(heading):
        return _P_FORMAT
    fixed, smallest_shown = f"{0:.{places}f}", 0.5 * 10**-places
    # Among signed numbers, which are differences, one that rounds to zero is rightly read as zero.
    if min(numbers) >= 0 and any(_ROUNDING_ERROR < x < smallest_shown for x in numbers):
        return f"[<{_ROUNDING_ERROR:.12f}]{fixed};[<{smallest_shown:.4f}]0.0E+00;{fixed}"
    return fixed


class Column:
    """A column's heading and cells, with the room that they need in ems."""

    def __init__(self, heading: str, cells: Sequence[Value], before: "Column | None") -> None:
        self.heading, self.cells = heading, cells
        # A long sheet repeats a few values many times, so each is measured only once.
        values = set(cells) - {None, ""}
        self.text_widths = {text: text_width(text) for text in values if isinstance(text, str)}
        self.numbers = [number for number in values if isinstance(number, int | float)]
        self.is_numeric = bool(self.numbers) and not self.text_widths
        # Without an indent, its text would run on from the numbers on its left.
        self.is_indented = bool(before and before.is_numeric) and not self.is_numeric
        self._indent_width = _INDENT if self.is_indented else 0

    @cached_property
    def number_format(self) -> str:
        return number_format(self.heading, self.numbers) if self.numbers else "General"

    @cached_property
    def _fixed_width(self) -> float:
        """The width of what cannot wrap: the heading and the numbers."""
        fixed = self.number_format.rpartition(";")[2]
        places = len(fixed.partition(".")[2])
        ends = (min(self.numbers), max(self.numbers)) if self.numbers else ()
        shown = [f"{number:.{places}f}" for number in ends]
        if "E+" in self.number_format:
            shown.append("0.0E-000")
        if self.text_widths and self.numbers:
            shown.append("-0.0E-000")
        return max([BOLD * text_width(self.heading), *(_SAFETY * text_width(x) for x in shown)])

    @cached_property
    def _widest_text(self) -> float:
        return max(self.text_widths.values(), default=0)

    @cached_property
    def _widest_word(self) -> float:
        return min(max(map(widest_word, self.text_widths), default=0), _WIDEST_UNBROKEN)

    def width(self, wrap_at: float) -> float:
        """Return its width, if text that is wider than `wrap_at` wraps."""
        text = self._widest_text
        if text > wrap_at:
            text = max(wrap_at, self._widest_word)
        return self._indent_width + max(self._fixed_width, _SAFETY * text)

    def wrapped_texts(self, width: float) -> dict[str, int]:
        """Return the number of lines of each text that needs several in a column this wide."""
        room = (width - self._indent_width) / _SAFETY + _ROUNDING_ERROR
        return {
            text: line_count(text, room)
            for text, needed in self.text_widths.items()
            if needed > room or "\n" in text
        }
