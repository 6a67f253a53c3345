"""Estimate the room that text takes in Arial, as a file is laid out before any program draws it.

Widths are in ems. They err on the wide side, since a column that is too narrow hides text.
"""

import math
import unicodedata

_WIDTH_OF_GROUPS = {
    "ijl'|’": 0.23,
    " .,:;!/\\[]ftI": 0.28,
    "r()-`{}": 0.34,
    "cksvxyzJ": 0.5,
    "abdeghnopquL0123456789_#$?–": 0.56,
    "+=<>~−±×≥≤": 0.59,
    "mMw&": 0.84,
    "W@%—…": 1.02,
}
_CAPITAL, _OTHER_LETTER, _IDEOGRAPH = 0.76, 0.66, 1.05
BOLD = 1.09
"""Bold text is about this much wider."""


class _CharacterWidths(dict[str, float]):
    def __missing__(self, character: str) -> float:
        if unicodedata.east_asian_width(character) in "WF":
            return _IDEOGRAPH
        return _CAPITAL if character.isupper() else _OTHER_LETTER


_WIDTHS = _CharacterWidths(
    {character: width for group, width in _WIDTH_OF_GROUPS.items() for character in group}
)


def text_width(text: str) -> float:
    """Return the width of text on one line."""
    return sum(map(_WIDTHS.__getitem__, text))


def widest_word(text: str) -> float:
    """Return the width that text needs if no word of it is to be broken."""
    return max(map(text_width, text.split()), default=0)


def line_count(text: str, width: float) -> int:
    """Return the number of lines that text takes when it is wrapped to a width."""
    lines, space = 0, text_width(" ")
    for paragraph in text.split("\n"):
        used = math.inf
        for word in map(text_width, paragraph.split(" ")):
            if used + space + word <= width:
                used += space + word
            else:
                whole_lines, used = divmod(word, width)
                lines += 1 + int(whole_lines)
    return lines
