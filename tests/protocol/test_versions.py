"""Plans whose cells are a source's versions, which are viewed at will."""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.errors import InputError
from app.protocol.built_in import METHODS
from app.protocol.extension import ExtensionOptions, extend_plan
from app.protocol.method_files import DefinitionError, definition_text, read_definition
from app.protocol.options import ListedPair, PlanOptions
from app.protocol.planner import another_order, make_plan
from app.protocol.sources import ClipRole, Source, Stimulus
from app.protocol.trap_settings import TrapKind, TrapSetting
from app.protocol.versions import lettered

SAMVIQ = METHODS["samviq"]


def source(name, count, unscored=()):
    stimuli = tuple(Stimulus(f"c{rank}", expected=rank) for rank in range(count))
    return Source(name, stimuli, Fraction(50), 500, unscored=unscored)


def scored(sessions):
    return [cell for session in sessions if session.kind == "test" for cell in session.cells]


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(1, 30), min_size=1, max_size=12), st.integers(0, 10**6), st.booleans())
def test_each_stimulus_is_in_one_even_cell_with_a_hidden_reference(counts, seed, is_own):
    method = replace(SAMVIQ, name="own", based_on="") if is_own else SAMVIQ
    sources = [source(f"s{at}", count) for at, count in enumerate(counts)]
    plan = make_plan(method, sources, PlanOptions(seed=seed))
    assert plan == make_plan(method, sources[::-1], PlanOptions(seed=seed))
    assert not plan.deviations + plan.warnings
    cells = scored(plan.sessions)
    assert {cell.role for cell in cells} == {"scored"}
    for each, count in zip(sources, counts, strict=True):
        own = [cell.conditions for cell in cells if cell.source == each.name]
        sizes = [*map(len, own)]
        assert len(own) == math.ceil(count / 9)
        assert max(sizes) <= min(10, min(sizes) + 1)
        assert all(versions.count("reference") == 1 for versions in own)
        ranks = [sorted(int(name[1:]) for name in one if name != "reference") for one in own]
        assert sorted(rank for one in ranks for rank in one) == [*range(count)]
        assert all(one[0] < len(own) and one[-1] > count - 2 * len(own) for one in ranks)
    for session in plan.sessions:
        # The named reference takes 10.5 s, and each version that and 15 s to score.
        assert (
            session.seconds == sum(10.5 + 25.5 * len(c.conditions) for c in session.cells) <= 1800
        )
    (training,) = plan.sessions[0].cells
    last = counts[int(training.source[1:])] - 1
    assert {"reference", "c0", f"c{last}"} <= {*training.conditions}
    assert training.role == "training"
    assert len(training.conditions) <= 4

    def contents(cells):
        return Counter((cell.role, cell.source, cell.conditions) for cell in cells)

    assert contents(scored(another_order(plan.sessions, seed, 2))) == contents(cells)


def test_the_hidden_reference_has_any_letter_in_a_plan_and_for_a_viewer():
    plans = [make_plan(SAMVIQ, [source("s", 3)], PlanOptions(seed=seed)) for seed in range(40)]
    assert {scored(one.sessions)[0].conditions.index("reference") for one in plans} == {0, 1, 2, 3}
    orders = [lettered(4, 1, f"viewer {number}") for number in range(40)]
    assert all([*one] == [*"ABCD"] and sorted(one.values()) == [0, 1, 2, 3] for one in orders)
    assert {one["A"] for one in orders} == {0, 1, 2, 3}


def test_training_clips_are_the_training_and_marked_clips_are_said_to_be_unused():
    unscored = Stimulus("t", role=ClipRole.TRAINING), Stimulus("awful", role=ClipRole.BAD)
    plan = make_plan(SAMVIQ, [source("s", 2), source("spare", 0, unscored)], PlanOptions())
    assert [(cell.source, {*cell.conditions}) for cell in plan.sessions[0].cells] == [
        ("spare", {"t", "reference"})
    ]
    assert not plan.deviations
    assert plan.warnings == (
        "Marked as good or bad, but judged in no trap: spare awful. This method has no traps, so "
        "they are never shown.",
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"showings": 2}, "as often as they like"),
        ({"self_paced": True}, "at their own pace"),
        ({"check_cells": 1}, "has no check cell"),
        ({"pairs": (ListedPair("c0", "c1"),)}, "pairs cannot be listed"),
        ({"traps": (TrapSetting(TrapKind.REFERENCE),)}, "could tell a trap from the rest"),
        ({"session_limit_s": 80}, "cannot hold a cell, which takes about 87 s"),
    ],
)
def test_an_option_that_has_no_meaning_is_refused_by_name(options, cause):
    with pytest.raises(InputError, match=cause):
        make_plan(SAMVIQ, [source("s", 2)], PlanOptions(**options))


def test_a_plan_is_not_extended():
    earlier = make_plan(SAMVIQ, [source("s", 2)], PlanOptions()).sessions
    with pytest.raises(InputError, match="judged against each other"):
        extend_plan(
            SAMVIQ, [source("s", 3)], PlanOptions(), earlier, {("s", "c2")}, ExtensionOptions()
        )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('  { slate = "grey" },', '  { clips = ["source"] },', "what one version plays"),
        ('  { slate = "grey" },', '  { slate = "first" },', "what one version plays"),
        ('  { clips = ["first"] },', '  { clips = ["first", "second"] },', "shows two stimuli"),
        ("most_showings = 1", "most_showings = 2", "as often as the viewer likes"),
        ('scoring = "mos"', 'scoring = "difference"', "“cells” must be"),
        ("session_limit_s = 1800", "session_limit_s = 60", "takes about 61.5 s"),
        ("traps = []", 'traps = [{ kind = "bad" }]', "it can have none"),
    ],
)
def test_a_definition_that_cannot_be_viewed_at_will_is_refused(old, new, cause):
    with pytest.raises(DefinitionError, match=cause):
        read_definition(definition_text(SAMVIQ).replace(old, new))
