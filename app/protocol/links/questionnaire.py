"""The operator's questions to a viewer: how they are typed, and which answers they take."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from app.errors import InputError
from app.text import clean_name

MOST_QUESTIONS, MOST_CHOICES = 30, 20
LONGEST_QUESTION, LONGEST_CHOICE, LONGEST_ANSWER = 300, 100, 1000
_LARGEST_NUMBER = 1e9

_LINE = re.compile(r"(?P<text>.*?)(?:\[(?P<form>[^\[\]]*)\])? ?(?P<required>\*)?")
_NUMBER = r"-?[0-9]{1,10}(?:[.,][0-9]{1,10})?"
_NUMBER_FORM = re.compile(rf"number(?: ({_NUMBER}) ?(?:-|–|to|\.\.) ?({_NUMBER}))?", re.IGNORECASE)

Answer = str | int | float | None


class QuestionKind(StrEnum):
    CHOICE = "choice"
    NUMBER = "number"
    TEXT = "text"


class AnswerFault(StrEnum):
    """Each is also the name of the phrase that tells the viewer."""

    MISSING = "answer_missing"
    NOT_A_CHOICE = "answer_not_a_choice"
    NOT_A_NUMBER = "answer_not_a_number"
    OUT_OF_RANGE = "answer_out_of_range"
    TOO_LONG = "answer_too_long"


@dataclass(frozen=True, kw_only=True)
class Question:
    """This is stored, so no field may be removed or renamed."""

    text: str
    kind: QuestionKind = QuestionKind.TEXT
    required: bool = False
    choices: tuple[str, ...] = ()
    lowest: float | None = None
    highest: float | None = None


def read_questions(typed: str) -> tuple[Question, ...]:
    """Read a question from each line, as in "Age [number 18-99] *" or "Glasses? [yes | no]"."""
    lines = filter(str.strip, typed.splitlines())
    questions = tuple(_question_in(line, number) for number, line in enumerate(lines, 1))
    check_questions(questions)
    return questions


def _question_in(line: str, number: int) -> Question:
    longest = LONGEST_QUESTION + MOST_CHOICES * (LONGEST_CHOICE + 3)
    parts = _LINE.fullmatch(clean_name(line, f"Question {number}", longest=longest))
    assert parts, "The pattern takes any one line."
    text, form = parts["text"].strip(), (parts["form"] or "text").strip()
    required = bool(parts["required"]) or text.endswith("*")
    text = text.removesuffix("*").strip()
    if text.count("[") != text.count("]") or re.search(r"\[.*\|.*\]", text):
        raise InputError(f"Question {number} must end with its answers, as in [yes | no].")
    if form.lower() == "text":
        return Question(text=text, required=required)
    if ends := _NUMBER_FORM.fullmatch(form):
        lowest, highest = (_number_in(end) if end else None for end in ends.groups())
        kind = QuestionKind.NUMBER
        return Question(text=text, kind=kind, required=required, lowest=lowest, highest=highest)
    if "|" not in form:
        raise InputError(
            f"Question {number} ends with “[{form:.40}]”. Write choices as in [yes | no], "
            "or a number as [number] or [number 18-99]."
        )
    choices = tuple(choice.strip() for choice in form.split("|"))
    return Question(text=text, kind=QuestionKind.CHOICE, required=required, choices=choices)


def check_questions(questions: Sequence[Question]) -> None:
    if len(questions) > MOST_QUESTIONS:
        raise InputError(f"A link can ask at most {MOST_QUESTIONS} questions.")
    for number, question in enumerate(questions, 1):
        if fault := _fault_of(question):
            raise InputError(f"Question {number} {fault}.")
        if any(question.text == earlier.text for earlier in questions[: number - 1]):
            raise InputError(f"Question {number} is asked twice.")


def _is_one_line(text: str, longest: int) -> bool:
    return 0 < len(text) <= longest and text == as_plain_text(text) and "\n" not in text


def _fault_of(question: Question) -> str:
    choices = question.choices
    ends = [end for end in (question.lowest, question.highest) if end is not None]
    if not _is_one_line(question.text, LONGEST_QUESTION):
        return f"needs one line of text, of at most {LONGEST_QUESTION} characters"
    if choices and question.kind != QuestionKind.CHOICE:
        return "has choices, so its kind must be “choice”"
    if ends and question.kind != QuestionKind.NUMBER:
        return "has a range, so its kind must be “number”"
    if question.kind == QuestionKind.CHOICE and not 2 <= len(choices) <= MOST_CHOICES:
        return f"needs from 2 to {MOST_CHOICES} choices"
    if not all(_is_one_line(choice, LONGEST_CHOICE) for choice in choices):
        return f"has a choice that is not one line of 1 to {LONGEST_CHOICE} characters"
    if len(set(choices)) < len(choices):
        return "has the same choice twice"
    if not all(math.isfinite(end) and abs(end) <= _LARGEST_NUMBER for end in ends):
        return f"has a range that goes beyond {_LARGEST_NUMBER:,.0f}"
    if len(ends) == 1 or ends != sorted(ends):
        return "needs a range from its lowest number to its highest"
    return ""


def as_plain_text(text: str) -> str:
    """Keep the lines of a text, without the characters that a database or a sheet refuses."""
    lines = "\n".join(text.replace("\t", " ").splitlines())
    return "".join(
        character
        for character in lines
        if character == "\n"
        or (unicodedata.category(character) not in ("Cc", "Cs") and character not in "\ufffe\uffff")
    ).strip()


def _number_in(text: str) -> int | float:
    number = float(text.replace(",", "."))
    return int(number) if number.is_integer() else number


def read_answer(question: Question, typed: str) -> Answer | AnswerFault:
    """Return the answer as it is stored, which is None if it was left out."""
    if len(typed) > LONGEST_ANSWER:
        return AnswerFault.TOO_LONG
    if not (text := as_plain_text(typed)):
        return AnswerFault.MISSING if question.required else None
    if question.kind == QuestionKind.CHOICE and text not in question.choices:
        return AnswerFault.NOT_A_CHOICE
    if question.kind != QuestionKind.NUMBER:
        return text
    # A Chinese keyboard gives wide digits. "1,000" could be one or a thousand.
    text = unicodedata.normalize("NFKC", text)
    if not re.fullmatch(_NUMBER, text) or re.fullmatch(r"-?[1-9][0-9]{0,2},[0-9]{3}", text):
        return AnswerFault.NOT_A_NUMBER
    number = _number_in(text)
    if question.lowest is None or question.highest is None:
        return number
    return number if question.lowest <= number <= question.highest else AnswerFault.OUT_OF_RANGE
