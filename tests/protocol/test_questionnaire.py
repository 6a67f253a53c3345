"""The operator's questions as they are typed, and the answers that they take."""

import pytest

from app.errors import InputError
from app.protocol.links.questionnaire import (
    AnswerFault,
    Question,
    QuestionKind,
    read_answer,
    read_questions,
)


def test_each_line_is_a_question():
    typed = "Glasses? [yes | no] *\r\n\r\n Age* [Number 18-99]\nCold [number -5 to 2,5]\nNotes"
    assert read_questions(typed) == (
        Question(text="Glasses?", kind=QuestionKind.CHOICE, required=True, choices=("yes", "no")),
        Question(text="Age", kind=QuestionKind.NUMBER, required=True, lowest=18, highest=99),
        Question(text="Cold", kind=QuestionKind.NUMBER, lowest=-5, highest=2.5),
        Question(text="Notes"),
    )


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("Glasses? [yes, no]", r"Write choices as in \[yes \| no\]"),
        ("Glasses? [yes | no", "must end with its answers"),
        ("[yes | no] Glasses?", "must end with its answers"),
        ("Glasses? [yes | yes]", "same choice twice"),
        ("Glasses? [yes | ]", "has a choice that is not"),
        ("[yes | no]", "needs one line of text"),
        ("Age [number 99-18]", "from its lowest number to its highest"),
        ("Age\nAge", "Question 2 is asked twice"),
        ("\n".join(map(str, range(31))), "at most 30"),
    ],
)
def test_a_slip_is_refused_with_its_cause(typed, cause):
    with pytest.raises(InputError, match=cause):
        read_questions(typed)


@pytest.mark.parametrize(
    ("question", "typed", "answer"),
    [
        ("A [number]", " 2,5 ", 2.5),
        ("A [number]", "４２", 42),
        ("A [number]", "1,000", AnswerFault.NOT_A_NUMBER),
        ("A [number]", "nan", AnswerFault.NOT_A_NUMBER),
        ("A [number 0-9] *", "0", 0),
        ("A [number 0-9]", "10", AnswerFault.OUT_OF_RANGE),
        ("A [x | y]", "z", AnswerFault.NOT_A_CHOICE),
        ("A *", " \n", AnswerFault.MISSING),
        ("A", "", None),
        ("A", "one\r\ntw\x00o\ud800", "one\ntwo"),
        ("A", 1001 * "x", AnswerFault.TOO_LONG),
    ],
)
def test_an_answer_is_read_or_refused(question, typed, answer):
    assert read_answer(*read_questions(question), typed) == answer
