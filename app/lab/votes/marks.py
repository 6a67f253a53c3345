"""What stands for a score on a paper sheet, and in the box that it is typed into.

static/js/paper.js reads entries in the same way, to show a wrong one while it is typed.
"""

import re
import unicodedata
from decimal import Decimal

from app.protocol.scales import Score, as_score
from app.protocol.wording import Words


def _plain_text(entry: str) -> str:
    return unicodedata.normalize("NFKC", entry).strip().replace("−", "-").casefold()


def _plain_grade(entry: str) -> str:
    """Return the one form in which a grade is compared, so that "07" and "7.0" are "7"."""
    text = _plain_text(entry)
    number = re.fullmatch(r"([+-]?[0-9]{1,9})(?:[.,]0{0,2})?", text)
    return str(int(number[1])) if number else text


class Marks:
    def __init__(self, words: Words) -> None:
        self._scale = words.method.scale
        self._of_grades: dict[Score, str] = {grade.score: grade.mark for grade in words.grades}
        self.grades = {_plain_grade(mark): score for score, mark in self._of_grades.items()}
        """The score of each grade, by its plain form. A continuous scale has none."""

    def of(self, score: Score) -> str:
        return self._of_grades.get(score) or format(Decimal(str(score)), "f")

    def score_in(self, entry: str) -> Score | None:
        """Return the score that was typed, or None if the entry is not on the scale."""
        if not self._scale.is_continuous:
            return self.grades.get(_plain_grade(entry))
        text = _plain_text(entry).replace(",", ".")
        if not re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)", text):
            return None
        return score if self._scale.holds(score := as_score(float(text))) else None

    def refusal(self, box_name: str, entry: object) -> str:
        """Word the refusal of an entry that is not on the scale."""
        scale, marks = self._scale, [*self._of_grades.values()]
        if scale.is_continuous:
            allowed = scale.extent
        elif scale.marked_by or len(marks) <= scale.highest - scale.lowest:
            allowed = f"{', '.join(marks[:-1])} or {marks[-1]}"
        else:
            allowed = f"a score from {self.of(scale.lowest)} to {self.of(scale.highest)}"
        return f"Vote {box_name}: “{entry}” is not {allowed}."
