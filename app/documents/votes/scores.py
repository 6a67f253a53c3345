"""What a cell of votes holds: a score on the scale, no vote, or something to refuse."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache

from app.documents.values import NO_VALUE, parse_number
from app.errors import InputError
from app.messages import Message, Option, Setting, give
from app.stats.ratings import ScaleEnds
from app.text import listed

# This is stricter than parse_number: in a vote, "4 5" is a slip and not 45.
_NUMBER = r"[+\-−]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?"
_FARTHEST_END = 1e6
_MOST_SLIPS = 0.25
"""Up to this share of the votes, faulty values are taken for slips or marks for a gap."""


@lru_cache(maxsize=65536)
def number_of(text: str) -> float | None:
    """Return the finite number that the text spells, or None."""
    text = text.replace("\uff0e", ".")  # `float` reads full-width digits, but not their point.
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
        """`cells` returns every cell that should hold a vote, which helps to explain a refusal."""
        self.scale, self._cells = scale, cells
        self._missing_texts = NO_VALUE | {mark.strip().casefold() for mark in missing}
        self._missing_numbers = {number_of(mark.strip()) for mark in missing} - {None}

    def is_missing(self, text: str) -> bool:
        return text.casefold() in self._missing_texts or number_of(text) in self._missing_numbers

    def is_word(self, text: str) -> bool:
        return number_of(text) is None and not self.is_missing(text)

    def is_on_scale(self, number: float) -> bool:
        return self.scale.lowest <= number <= self.scale.highest

    def is_vote(self, text: str) -> bool:
        number = number_of(text)
        return number is not None and self.is_on_scale(number) and not self.is_missing(text)

    def fault_of(self, text: str) -> str:
        """Say why a text that is not missing is no vote."""
        if number_of(text) is None:
            return f"“{_shortened(text)}” is not a number"
        return f"{_shortened(text)} is off the scale {self.scale}"

    def __missing__(self, text: str) -> float | None:
        self[text] = None if self.is_missing(text) else self._score(text)
        return self[text]

    def _score(self, text: str) -> float:
        number = number_of(text)
        if re.match(r"\d{4}-\d\d-\d\d|\d\d?:\d\d", text):
            raise InputError(
                f"“{_shortened(text)}” is a date or a time, not a vote. A spreadsheet may have "
                "made it of a decimal: type the vote again."
            )
        if number is None:
            raise InputError(self._why_no_number(text))
        if not self.is_on_scale(number):
            raise InputError(self._why_off_scale(text))
        # Only on a scale that reaches the thousands can 1,250 mean two things.
        return parse_number(text) if self.scale.highest >= 1000 else number

    def _why_no_number(self, text: str) -> Message:
        cause = self.fault_of(text)
        if others := self._common_faults(text, self.is_word):
            quoted = listed(f"“{other}”" for other in others)
            return Message(f"{cause}, like {quoted}. A vote must be a number from {self.scale}.")
        if text != _shortened(text):
            return Message(f"{cause}. Type the vote, or leave the cell empty.")
        return Message(f"{cause}. ", _suggest_missing(text), ".")

    def _why_off_scale(self, text: str) -> Message:
        cause = self.fault_of(text)
        remedy = Message("if the scale is another, ", give(Setting(Option.SCALE)), ".")
        if others := self._common_faults(text, self._is_off_scale):
            return Message(
                f"{cause}, like {listed(others)}. It may be the wrong file or method; ", remedy
            )
        if text != _shortened(text) or not any(map(self.is_vote, self._cells())):
            return Message(f"{cause}. It may be the wrong file or method; ", remedy)
        return Message(f"{cause}. ", _suggest_missing(text), "; ", remedy)

    def _is_off_scale(self, text: str) -> bool:
        number = number_of(text)
        return number is not None and not self.is_on_scale(number)

    def _common_faults(self, text: str, has_fault: Callable[[str], bool]) -> list[str]:
        """Return the other values with the same fault, if they are too many to be slips."""
        counts = Counter(cell for cell in self._cells() if not self.is_missing(cell))
        faulty = [*filter(has_fault, counts)]
        if sum(counts[cell] for cell in faulty) <= _MOST_SLIPS * counts.total():
            return []
        return [_shortened(cell) for cell in faulty if cell != text]


def _shortened(text: str) -> str:
    return text if len(text) <= 40 else text[:40] + "…"


def _suggest_missing(text: str) -> Message:
    return Message("If it means no vote, ", give(Setting(Option.MISSING, text)))
