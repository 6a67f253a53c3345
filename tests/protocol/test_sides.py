"""Which clip is on which side, how viewers are told, and what a timeline shows between cues."""

from collections import Counter

import pytest

from app.protocol.built_in import METHODS
from app.protocol.options import PlanOptions
from app.protocol.planner import make_plan
from app.protocol.side_balance import with_sides_even
from app.protocol.sides import side_warnings
from app.protocol.timeline import cell_segments, clips_after_cue
from app.protocol.wording import LANGUAGES, Wording, words_for
from tests.protocol.test_reference_sides import sources_of
from tests.support.wide import with_timeline

GREY = ("grey", None)


def pairs_shown(method, sessions, sources):
    """Yield the conditions on the left and on the right of each scored pair."""
    for cell in (cell for session in sessions for cell in session.cells if cell.role == "scored"):
        segments = cell_segments(method, PlanOptions(), sources[0], cell.conditions, cell.number)
        yield from (segment.conditions for segment in segments if len(segment.conditions) == 2)


def excess_on_the_left(pairs):
    """Count by system. A condition is named like "s1_r2"."""
    excess = Counter()
    for left, right in pairs:
        excess[left.partition("_")[0]] += 1
        excess[right.partition("_")[0]] -= 1
    return excess


@pytest.mark.parametrize("seed", range(12))
def test_each_system_is_on_the_left_as_often_as_on_the_right(seed):
    sources = sources_of(3 + seed % 4, 2 + seed % 3, 1 + seed % 5)
    method = with_timeline("evp", "source", GREY, "first|second")
    plan = make_plan(method, sources, PlanOptions(seed=seed, accept_nearest_order=True))
    excess = excess_on_the_left(pairs_shown(method, plan.sessions, sources))
    assert len(excess) == 2 + seed % 3
    assert max(map(abs, excess.values())) <= 1


@pytest.mark.parametrize("count", [2, 3, 4, 5, 6])
@pytest.mark.parametrize("seed", range(4))
def test_the_source_changes_sides_evenly_for_each_system(count, seed):
    sources, method = sources_of(count, 2, 4), with_timeline("dcr", GREY, "source|first")
    drawn = make_plan(method, sources, PlanOptions(seed=seed, accept_nearest_order=True))
    plan = with_sides_even(method, drawn, sources)
    excess = excess_on_the_left(pairs_shown(method, plan.sessions, sources))
    assert excess == {"reference": 0, "s0": 0, "s1": 0}
    for before, after in zip(drawn.sessions, plan.sessions, strict=True):
        places, contents = (
            [[*map(fields, session.cells)] for session in (before, after)]
            for fields in (
                lambda cell: (cell.number, cell.role, cell.source),
                lambda cell: (cell.role, cell.source, cell.conditions),
            )
        )
        assert places[0] == places[1]
        assert sorted(contents[0]) == sorted(contents[1])


@pytest.mark.parametrize(
    ("base", "steps", "sentence", "warnings"),
    [
        ("pc", (GREY, "first|second"), "the screen says which will be on which side", []),
        ("pc", ("second|first",), "B is on the left and A is on the right", []),
        ("pc", ("first|second", "second|first"), None, ["no slate before them"]),
        ("dcr", (GREY, "source|first"), "the screen says which", ["changes sides"]),
        ("dcr", (GREY, "source|first", GREY, "first|source"), "the screen says which", []),
        ("dcr", ("first|source",), "the original is on the right", ["not balanced"]),
        ("dcr", (GREY, "source", GREY, "first"), None, []),
    ],
)
def test_viewers_are_told_the_sides_or_the_operator_is_warned(base, steps, sentence, warnings):
    method = with_timeline(base, *steps)
    added = words_for(method).instructions[len(method.instructions) : -1]
    assert [sentence in line for line in added] == [True] * bool(sentence)
    for expected, warning in zip(warnings, side_warnings(method), strict=True):
        assert expected in warning
    for language in LANGUAGES:
        lines = words_for(method, Wording(language)).instructions
        assert len(lines) == len(method.instructions) + len(added) + 1
        assert "{" not in "".join(lines)


@pytest.mark.parametrize(
    ("method", "showings", "stretches"),
    [
        (METHODS["evp"], 1, ["source", "first", "second"]),
        (METHODS["dcr"], 2, ["source first source", "first"]),
        (METHODS["dscqs"], 1, ["first second", "first", "second"]),
        (
            with_timeline("evp", "source", "first", "source", "second"),
            1,
            ["source", "first source", "second"],
        ),
        (with_timeline("evp", "first|second"), 1, ["", "", "first|second"]),
    ],
)
def test_what_is_shown_after_each_cue(method, showings, stretches):
    for passed, expected in enumerate(stretches):
        assert " ".join(map("|".join, clips_after_cue(method, showings, passed))) == expected
