"""Examples of traps and training clips, and what the planner refuses."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest

from app.errors import InputError
from app.protocol.built_in import EVP, METHODS
from app.protocol.method_files import DefinitionError, definition_text, read_definition
from app.protocol.options import PlanOptions
from app.protocol.ordering import NoOrderError
from app.protocol.planner import another_order, make_plan
from app.protocol.sources import ClipRole, Source, Stimulus
from app.protocol.trap_settings import TrapKind, TrapSetting
from tests.support.timed_methods import TIMED


def source(name, tested=4, **roles):
    stimuli = tuple(Stimulus(f"c{at}", expected=at) for at in range(tested))
    unscored = tuple(
        Stimulus(f"{role}{at}", role=ClipRole(role))
        for role, count in roles.items()
        for at in range(count)
    )
    return Source(name, stimuli, Fraction(25), 250, unscored=unscored)


SOURCES = [source(name) for name in "ABCDE"]


def asking(kind, *numbers, **options):
    return PlanOptions(traps=(TrapSetting(TrapKind(kind), *numbers),), **options)


def traps_in(plan):
    return [cell for session in plan.sessions for cell in session.cells if cell.trap]


@pytest.mark.parametrize("method", TIMED.values(), ids=TIMED)
def test_a_marked_clip_is_a_trap_in_every_method_without_any_option(method):
    plan = make_plan(method, [*SOURCES, source("F", bad=1)], PlanOptions())
    for session in plan.sessions[1:]:
        [cell] = [cell for cell in session.cells if "bad0" in cell.conditions]
        assert (cell.role, cell.trap.kind) == ("trap", "bad")


def test_a_trap_may_stand_at_any_place_after_the_stabilisation():
    plans = [make_plan(EVP, SOURCES, asking("identical", seed=seed)) for seed in range(330)]
    places = Counter(cell.number for plan in plans for cell in traps_in(plan))
    # Ten scored cells and the trap have eleven places, so each is due 30 times.
    assert sorted(places) == [*range(5, 16)]
    assert 12 < min(places.values()) <= max(places.values()) < 55
    moved = (another_order(plan.sessions, plan.seed, 2)[1].cells for plan in plans[:20])
    assert len({cell.number for cells in moved for cell in cells if cell.trap}) > 1


def test_traps_fit_between_two_sources_that_must_alternate():
    for seed in range(30):
        plan = make_plan(EVP, [source("A", 8), source("B", 6)], asking("reference", 3, seed=seed))
        assert len(traps_in(plan)) == 3
        assert all(one.source != other.source for one, other in pairwise(plan.sessions[1].cells))


def test_traps_that_tip_a_source_over_half_are_named_as_the_cause():
    with pytest.raises(NoOrderError, match="“A” is in 7 of the 11 scored cells and traps"):
        make_plan(METHODS["acr"], [source("A", bad=1), source("B")], asking("bad", 3))


def test_traps_take_room_from_the_scored_cells():
    # A session of EVP holds 32 cells, and four of them stabilise.
    sources = [source(name, 8) for name in "ABCDEFG"]
    sizes = [
        [len(session.cells) for session in make_plan(EVP, sources, options).sessions[1:]]
        for options in (PlanOptions(), asking("identical", 2))
    ]
    assert sizes == [[32], [20, 20]]


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("acr", asking("identical"), "has one stimulus.* Use traps of the kind “good” or “bad”"),
        ("pc", asking("identical"), "no answer to two identical clips is wrong. Use traps of"),
        ("dcr", asking("reference", 1, 4, 6), "within 1 to 5, and 4 to 6 does not"),
        ("dcr", asking("reference", 1, 1, 5), "nobody can fail"),
        ("ccr-4", asking("identical", 1, 0, 0), "nobody can pass"),
        ("acr", asking("bad"), "no usable clip has the role “bad”"),
        ("evp", asking("identical", 3, session_limit_s=240), "its stabilisation, its traps and"),
    ],
)
def test_a_trap_that_cannot_work_is_refused_with_the_reason(method, options, cause):
    with pytest.raises(InputError, match=cause):
        make_plan(METHODS[method], SOURCES, options)


def test_a_good_clip_is_not_compared_with_one_that_may_be_as_good():
    unranked = replace(source("F", good=1), stimuli=(Stimulus("x"), Stimulus("y")))
    with pytest.raises(InputError, match="F good0 must be compared with a plainly worse one"):
        make_plan(METHODS["pc"], [*SOURCES, unranked], PlanOptions())


def with_traps(entries):
    text = definition_text(METHODS["ccr"])
    assert text.count("\ntraps = []") == 1
    return text.replace("\ntraps = []", f"\ntraps = [{entries}]")


def test_a_definition_brings_its_traps_and_the_operator_has_the_last_word():
    method = read_definition(
        with_traps('{ kind = "identical", per_session = 2, lowest = 0, highest = 0 }')
    )
    assert read_definition(definition_text(method)) == method

    def limits(options):
        cells = traps_in(make_plan(method, SOURCES, options))
        return [(cell.trap.lowest, cell.trap.highest) for cell in cells]

    assert limits(PlanOptions()) == [(0, 0)] * 2
    assert limits(asking("identical", 3)) == [(0, 0)] * 3
    assert limits(asking("identical", 1, -2, 2)) == [(-2, 2)]
    assert limits(asking("identical", 0)) == []


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ('{ kind = "bad", lowest = -9 }', "within -3 to 3"),
        ('{ kind = "bad", highest = nan }', "within -3 to 3"),
        ('{ kind = "bad" }, { kind = "bad" }', "asked for twice"),
        ('{ kind = "bad", per_session = 21 }', "from 0 to 20, not 21"),
    ],
)
def test_a_definitions_faulty_trap_is_refused_with_its_line(entries, cause):
    with pytest.raises(DefinitionError, match=cause) as refusal:
        read_definition(text := with_traps(entries))
    assert entries in text.splitlines()[refusal.value.line - 1]


def test_the_plan_warns_of_a_limit_that_nobody_can_pass_and_of_an_unused_clip():
    method = replace(METHODS["acr"], most_failed_traps=1)
    sources = [*SOURCES, source("F", 0, bad=2)]
    first, second = make_plan(method, sources, PlanOptions()).warnings
    assert "more than 1 trap, and the plan has 1," in first
    assert "judged in no trap: F bad" in second
    assert make_plan(method, sources, asking("bad", 2)).warnings == ()


@pytest.mark.parametrize(("clips", "said"), [(4, ["2 cells"]), (10, []), (14, ["7 cells"])])
def test_one_source_may_serve_for_training_and_its_length_is_said(clips, said):
    plan = make_plan(EVP, [*SOURCES, source("T", 0, training=clips)], PlanOptions())
    assert [cell.source for cell in plan.sessions[0].cells] == ["T"] * (clips // 2)
    assert [deviation.text for deviation in plan.deviations] == [
        f"The training clips make {cells}, not five or six (clause 3.3)." for cells in said
    ]


@pytest.mark.parametrize(
    ("sources", "cause"),
    [
        ([source("T", 0, training=2)], "every stimulus is for training or for traps"),
        ([*SOURCES, source("T", 0, training=70)], "35 cells, which take 1280 s, and a session"),
    ],
)
def test_too_much_training_is_refused(sources, cause):
    with pytest.raises(InputError, match=cause):
        make_plan(EVP, sources, PlanOptions())
