"""What the answer to a trap is, and which answers pass."""

from dataclasses import replace

import pytest

from app.errors import InputError
from app.protocol.built_in import METHODS
from app.protocol.scales import ContinuousScale, DiscreteScale, ScaleGrade
from app.protocol.traps import (
    Trap,
    TrapKind,
    answer_to,
    check_trap,
    kinds_of,
    passing_words,
    usual_trap,
)

IDENTICAL, REFERENCE, GOOD, BAD = TrapKind
USUAL = {
    "evp": {IDENTICAL: (0, 3), REFERENCE: (6, 10), GOOD: (6, 10), BAD: (0, 4)},
    "acr": {GOOD: (4, 5), BAD: (1, 2)},
    "acr-hr": {GOOD: (4, 5), BAD: (1, 2)},
    "acr-100": {GOOD: (60, 100), BAD: (0, 40)},
    "dcr": {REFERENCE: (4, 5), GOOD: (4, 5), BAD: (1, 2)},
    "dcr-11": {REFERENCE: (6, 10), GOOD: (6, 10), BAD: (0, 4)},
    "dscqs": {IDENTICAL: (0, 30), REFERENCE: (0, 30), GOOD: (-30, 30), BAD: (10, 100)},
    "ccr": {IDENTICAL: (-1, 1), REFERENCE: (-1, 1), GOOD: (1, 3), BAD: (-3, -1)},
    "ccr-4": {IDENTICAL: (-1, 1), REFERENCE: (-1, 1), GOOD: (1, 3), BAD: (-3, -1)},
    "pc": {GOOD: (1, 1), BAD: (-1, -1)},
}


def graded(*scores):
    return DiscreteScale(grades=tuple(map(ScaleGrade, scores)))


@pytest.mark.parametrize("name", USUAL)
def test_the_usual_answers_of_each_built_in_method(name):
    traps = [usual_trap(METHODS[name], kind) for kind in kinds_of(METHODS[name])]
    assert {trap.kind: (trap.lowest, trap.highest) for trap in traps} == USUAL[name]


@pytest.mark.parametrize(
    ("names", "scale"),
    [
        ("evp acr dcr dscqs", graded(1, 0)),
        ("evp acr dcr dscqs", graded(100, 10, 1)),
        ("evp acr dcr dscqs", graded(*range(7, 0, -1))),
        ("evp acr dcr dscqs", ContinuousScale(lowest=0, highest=1, bands=())),
        ("ccr", graded(1, 0, -1)),
        ("ccr", graded(2, 1, 0, -1, -2)),
        ("ccr", graded(5, 4, -4, -5)),
        ("ccr", ContinuousScale(lowest=-50, highest=50, bands=())),
    ],
)
def test_on_any_scale_a_usual_trap_can_be_passed_and_failed(names, scale):
    for name in names.split():
        method = replace(METHODS[name], scale=scale)
        assert len(kinds_of(method)) == len(USUAL[name])
        for kind in kinds_of(method):
            check_trap(method, usual_trap(method, kind))


@pytest.mark.parametrize(
    ("name", "kind", "position", "scores", "answer"),
    [
        ("acr", BAD, 0, [4], 4),
        ("acr", BAD, 0, [None], None),
        ("evp", IDENTICAL, 0, [3, 8], 5),
        ("evp", IDENTICAL, 0, [3, None], None),
        ("evp", REFERENCE, 0, [10, 7], 7),
        ("evp", BAD, 1, [None, 2], 2),
        ("evp", BAD, 0, [None, 2], None),
        ("dscqs", BAD, 0, [20, 90], 70),
        ("dscqs", BAD, 1, [20, 90], -70),
        ("dscqs", REFERENCE, 0, [70.4, 40.4], 30),
        ("ccr-4", IDENTICAL, 0, [-3], -3),
        ("ccr-4", GOOD, 0, [-3], 3),
        ("pc", GOOD, 1, [-1], -1),
    ],
)
def test_the_answer_is_about_the_marked_clip(name, kind, position, scores, answer):
    method = METHODS[name]
    assert answer_to(method, usual_trap(method, kind, position), scores) == answer


@pytest.mark.parametrize(
    ("name", "trap", "cause"),
    [
        ("pc", Trap(IDENTICAL, 1, 1), "no answer to two identical clips is wrong"),
        ("acr", Trap(REFERENCE, 4, 5), "has one clip"),
        ("dcr", Trap(IDENTICAL, 0, 1), "has one stimulus"),
        ("acr", Trap(GOOD, 5, 4), "upwards within 1 to 5"),
        ("acr", Trap(GOOD, 4, 6), "upwards within 1 to 5"),
        ("acr", Trap(GOOD, 1, 5), "nobody can fail"),
        ("ccr-4", Trap(IDENTICAL, 0, 0), "nobody can pass"),
    ],
)
def test_a_useless_trap_is_refused(name, trap, cause):
    with pytest.raises(InputError, match=cause):
        check_trap(METHODS[name], trap)


def test_what_passes_is_said_in_words():
    said = passing_words(METHODS["pc"], usual_trap(METHODS["pc"], BAD))
    assert said == "the vote in favour of the marked clip is −1"
