"""A trap is an unscored cell whose answer is known. Viewers cannot tell it from the rest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from app.errors import InputError
from app.protocol.methods import Method, Scoring, Shown
from app.protocol.scales import DiscreteScale, Score, as_score
from app.protocol.trap_settings import TrapKind

_End = TypeVar("_End", int, float)
# These are shares of the scale. docs/traps.md has the answers that they let pass.
_NEAR_AN_END = 0.4
_ALIKE = 0.3
_PLAINLY_APART = 0.1


class Answer(StrEnum):
    """Which figure of a cell's votes is judged. The values are the words for it."""

    SCORE = "the score"
    LOWER_SCORE = "the lower of the two scores"
    GAP = "the gap between the two scores"
    DIFFERENCE = "the reference’s score less the marked clip’s"
    COMPARISON = "the vote"
    PREFERENCE = "the vote in favour of the marked clip"


@dataclass(frozen=True)
class Trap:
    kind: TrapKind
    lowest: float
    highest: float
    """The answers from `lowest` to `highest` pass."""
    position: int = 0
    """Which of the cell's conditions is the good or the bad clip."""

    def passes(self, answer: float) -> bool:
        return self.lowest <= answer <= self.highest


def _shows_source(method: Method) -> bool:
    return any(Shown.SOURCE in step.clips for step in method.timeline)


def why_not(method: Method, kind: TrapKind) -> str | None:
    """Return why a method cannot have a kind of trap, as a sentence, or None if it can."""
    if method.viewed_at_will:
        return (
            "A cell of this method has all of a source’s versions, so viewers could tell a trap "
            "from the rest, and it can have none."
        )
    if kind.is_marked:
        return None
    if method.stimuli_a_cell == 1 and kind == TrapKind.IDENTICAL:
        return "A cell of this method has one stimulus, so it cannot show an identical pair."
    if method.stimuli_a_cell == 1 and not _shows_source(method):
        return "A cell of this method has one clip, so it cannot show the reference against itself."
    if method.comparison and _mildest_comparison(method) is None:
        return (
            "This method’s viewers must choose a side, and cannot say by how much, so no answer "
            "to two identical clips is wrong."
        )
    return None


def kinds_of(method: Method) -> list[TrapKind]:
    return [kind for kind in TrapKind if why_not(method, kind) is None]


def answer_form(method: Method, kind: TrapKind) -> Answer:
    if method.comparison:
        return Answer.PREFERENCE if kind.is_marked else Answer.COMPARISON
    if method.scoring == Scoring.DIFFERENCE:
        return Answer.DIFFERENCE if kind.is_marked else Answer.GAP
    if len(method.slots) == 1 or kind.is_marked:
        return Answer.SCORE
    # Only viewers who are shown the source can know that the reference deserves the top score.
    is_known = kind == TrapKind.REFERENCE and _shows_source(method)
    return Answer.LOWER_SCORE if is_known else Answer.GAP


def answer_range(method: Method, kind: TrapKind) -> tuple[int, int]:
    """Return the lowest and the highest answer that a viewer could give."""
    return range_of_form(answer_form(method, kind), method.scale.lowest, method.scale.highest)


def range_of_form(form: Answer, lowest: _End, highest: _End) -> tuple[_End, _End]:
    """Do as `answer_range`, for a scale that runs from `lowest` to `highest`."""
    return {
        Answer.GAP: (0, highest - lowest),
        Answer.DIFFERENCE: (lowest - highest, highest - lowest),
    }.get(form, (lowest, highest))


def _possible_answers(method: Method, kind: TrapKind) -> list[Score]:
    """Return the answers in rising order. Of a continuous scale, return a hundred or more."""
    if not isinstance(method.scale, DiscreteScale):
        lowest, highest = answer_range(method, kind)
        steps = 10 ** (2 - math.floor(math.log10(method.scale.highest - method.scale.lowest)))
        places = range(round(lowest * steps), round(highest * steps) + 1)
        return [as_score(round(place / steps, 9)) for place in places]
    scores = method.scale.scores
    differences = {one - other for one in scores for other in scores}
    return sorted(
        {Answer.GAP: {*map(abs, differences)}, Answer.DIFFERENCE: differences}.get(
            answer_form(method, kind), {*scores}
        )
    )


def _mildest_comparison(method: Method) -> float | None:
    """Return how strong a preference between identical clips may be, if any is too strong."""
    sizes = sorted({*map(abs, _possible_answers(method, TrapKind.IDENTICAL))})
    if len(sizes) < 2:
        return None
    # Honest viewers often see a slight difference where there is none.
    slight = next((size for size in sizes[:-1] if size), 0)
    return max(slight, sizes[-1] / 3)


def _usual_limits(method: Method, kind: TrapKind) -> tuple[float, float]:
    lowest, highest = method.scale.lowest, method.scale.highest
    span, is_bad = highest - lowest, kind == TrapKind.BAD
    match answer_form(method, kind):
        case Answer.COMPARISON:
            mild = _mildest_comparison(method) or 0
            return -mild, mild
        case Answer.PREFERENCE:
            slightest = min(abs(answer) for answer in _possible_answers(method, kind) if answer)
            return (lowest, -slightest) if is_bad else (slightest, highest)
        case Answer.GAP:
            return 0, _ALIKE * span
        case Answer.DIFFERENCE:
            return (_PLAINLY_APART * span, span) if is_bad else (-_ALIKE * span, _ALIKE * span)
        case _:
            near = _NEAR_AN_END * span
            return (lowest, lowest + near) if is_bad else (highest - near, highest)


def usual_trap(method: Method, kind: TrapKind, position: int = 0) -> Trap:
    """Return a trap with the answers that pass unless the operator gives others."""
    if reason := why_not(method, kind):
        raise InputError(reason)
    lowest, highest = (round(limit, 9) for limit in _usual_limits(method, kind))
    passing = [answer for answer in _possible_answers(method, kind) if lowest <= answer <= highest]
    return Trap(kind, passing[0], passing[-1], position)


def check_trap(method: Method, trap: Trap) -> None:
    """Refuse a trap that the method cannot have, or that nobody could pass or nobody could fail."""
    if reason := why_not(method, trap.kind):
        raise InputError(reason)
    lowest, highest = answer_range(method, trap.kind)
    subject = f"For the {trap.kind.words}, the answer is {answer_form(method, trap.kind)}"
    given = f"{trap.lowest:g} to {trap.highest:g}"
    if not lowest <= trap.lowest <= trap.highest <= highest:
        raise InputError(
            f"{subject}. Those that pass must run upwards within {lowest} to {highest}, and "
            f"{given} does not."
        )
    if (trap.lowest, trap.highest) == (lowest, highest):
        raise InputError(f"{subject}. If {given} passes, nobody can fail.")
    answers = _possible_answers(method, trap.kind)
    if not method.scale.is_continuous and not any(map(trap.passes, answers)):
        raise InputError(f"{subject}. None lies from {given}, so nobody can pass.")


def passing_words(method: Method, trap: Trap) -> str:
    """Say what passes, as in "the gap between the two scores is from 0 to 3"."""
    return f"{answer_form(method, trap.kind)} is {limits_words(trap.lowest, trap.highest)}"


def limits_words(lowest: float, highest: float) -> str:
    words = f"{lowest:g}" if lowest == highest else f"from {lowest:g} to {highest:g}"
    return words.replace("-", "−")


def answer_to(method: Method, trap: Trap, scores: Sequence[Score | None]) -> Score | None:
    """Return a viewer's answer from their votes on a cell's slots, or None if it lacks one."""
    form = answer_form(method, trap.kind)
    if form == Answer.SCORE:
        return scores[trap.position if len(scores) > 1 else 0]
    votes = [score for score in scores if score is not None]
    if len(votes) < len(method.slots):
        return None
    answer = {
        Answer.LOWER_SCORE: min(votes),
        Answer.GAP: max(votes) - min(votes),
        Answer.DIFFERENCE: (votes[-1] - votes[0]) * (-1 if trap.position else 1),
        # A comparison is cast on the second clip against the first.
        Answer.PREFERENCE: votes[0] * (1 if trap.position else -1),
        Answer.COMPARISON: votes[0],
    }[form]
    return as_score(round(answer, 9))
