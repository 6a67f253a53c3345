"""What a cell of votes holds: a score on the scale, no vote, or something to refuse."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache

from app.documents.values import NO_VALUE, parse_number
from app.errors import InputError
from app.stats.ratings import ScaleEnds
from app.text import listed

# Stricter than parse_number: in a vote, "4 5" is a slip and not 45.
_NUMBER = r"[+\-−]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?"
_FARTHEST_END = 1e6
_MOST_SLIPS = 0.25
"""A share of the votes."""


@lru_cache(maxsize=65536)
def number_of(text: str) -> float | None:
    text = text.replace("\uff0e", ".")  # The full-width point; float reads such digits itself.
    if not re.fullmatch(_NUMBER, text):
        return None
    number = float(text.replace(",", ".").replace("−", "-"))
    return number if math.isfinite(number) else None


def parse_scale(text: str) -> ScaleEnds:
    ends = re.fullmatch(rf"({_NUMBER})\s*(?::|to|\.\.|-|–)\s*({_NUMBER})", text.strip().lower())
    lowest, highest = (number_of(ends[1]), number_of(ends[2])) if ends else (None, None)
    if lowest is None or highest is None:
        raise InputError(f"“{text}” is not a scale. Write it as MIN:MAX, such as 1:5.")
    if lowest >= highest:
        raise InputError(f"The scale “{text}” must go from its lowest score to a higher one.")
    if max(-lowest, highest) > _FARTHEST_END:
        raise InputError(f"The scale “{text}” reaches beyond ±{_FARTHEST_END:,.0f}.")
    return ScaleEnds(lowest, highest)


class Scores(dict[str, float | None]):
    """Looks a cell's text up as a score, or None for no vote. Each text is judged once."""

    def __init__(
        self, scale: ScaleEnds, missing: tuple[str, ...], cells: Callable[[], Iterable[str]] = tuple
    ) -> None:
        """`cells` gives all that stands where votes should, to explain a refusal by."""
        self.scale, self._cells = scale, cells
        self._missing_texts = NO_VALUE | {each.strip().casefold() for each in missing}
        self._missing_numbers = {number_of(each.strip()) for each in missing} - {None}

    def is_missing(self, text: str) -> bool:
        return text.casefold() in self._missing_texts or number_of(text) in self._missing_numbers

    def is_word(self, text: str) -> bool:
        return number_of(text) is None and not self.is_missing(text)

    def is_on_scale(self, number: float) -> bool:
        return self.scale.lowest <= number <= self.scale.highest

    def __missing__(self, text: str) -> float | None:
        self[text] = None if self.is_missing(text) else self._score(text)
        return self[text]

    def _score(self, text: str) -> float:
        number = number_of(text)
        if re.match(r"\d{4}-\d\d-\d\d|\d\d?:\d\d", text):
            raise InputError(
                f"“{_shown(text)}” is a date or a time, not a vote. A spreadsheet may have made it "
                "of a decimal: type the vote again."
            )
        if number is None:
            raise InputError(self._why_no_number(text))
        if not self.is_on_scale(number):
            raise InputError(self._why_off_scale(text))
        # Only on a scale that reaches the thousands can 1,250 mean two things.
        return parse_number(text) if self.scale.highest >= 1000 else number

    def _why_no_number(self, text: str) -> str:
        cause = f"“{_shown(text)}” is not a number"
        if others := self._many_more(text, self.is_word):
            quoted = listed(f"“{each}”" for each in others)
            return f"{cause}, like {quoted}. A vote must be a number from {self.scale}."
        return f"{cause}. {_as_no_vote(text)}."

    def _why_off_scale(self, text: str) -> str:
        cause = f"{_shown(text)} is off the scale {self.scale}"
        remedy = "if the scale is another, give --scale MIN:MAX."
        if others := self._many_more(text, self._is_off_scale):
            return f"{cause}, like {listed(others)}. It may be the wrong file or method; {remedy}"
        return f"{cause}. {_as_no_vote(text)}; {remedy}"

    def _is_off_scale(self, text: str) -> bool:
        number = number_of(text)
        return number is not None and not self.is_on_scale(number)

    def _many_more(self, text: str, has_fault: Callable[[str], bool]) -> list[str]:
        """The other values with its fault, if they are too many to be slips or marks for a gap."""
        counts = Counter(cell for cell in self._cells() if not self.is_missing(cell))
        faulty = [*filter(has_fault, counts)]
        if sum(counts[each] for each in faulty) <= _MOST_SLIPS * counts.total():
            return []
        return [_shown(each) for each in faulty if each != text]


def _shown(text: str) -> str:
    return text if len(text) <= 40 else text[:40] + "…"


def _as_no_vote(text: str) -> str:
    shown = _shown(text)
    typed = shown if re.fullmatch(r"[\w.,+-]+", shown) else f'"{shown}"'
    return f"If it means no vote, give --missing {typed}"
