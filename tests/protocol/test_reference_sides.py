"""Where every cell has the reference, it is on each side equally often."""

import random
from collections import Counter
from fractions import Fraction

import pytest

from app.errors import InputError
from app.protocol.built_in import method_named
from app.protocol.extension import ExtensionOptions, extend_plan, only, stimuli_of
from app.protocol.options import ListedPair, PlanOptions
from app.protocol.planner import another_order, make_plan
from app.protocol.sources import Source, Stimulus

DSCQS = method_named("dscqs")


def sources_of(count, systems, rates):
    stimuli = tuple(
        Stimulus(f"s{system}_r{rate}", f"s{system}", f"r{rate}", expected=rate + system / 10)
        for system in range(systems)
        for rate in range(rates)
    )
    return [Source(f"scene{number}", stimuli, Fraction(25), 250) for number in range(count)]


def stimulus_in(cell):
    (condition,) = set(cell.conditions) - {"reference"}
    return condition


def cells_of(sessions, role):
    return [
        (session.number, cell)
        for session in sessions
        for cell in session.cells
        if cell.role == role and set(cell.conditions) != {"reference"}
    ]


def most_uneven(cells, group):
    excess = Counter()
    for session, cell in cells:
        excess[group(session, cell)] += 1 if cell.conditions[0] == "reference" else -1
    return max(map(abs, excess.values()))


@pytest.mark.parametrize("seed", range(40))
def test_the_reference_is_first_as_often_as_second(seed):
    draw = random.Random(seed)
    sources = sources_of(draw.randint(3, 7), draw.randint(1, 4), draw.randint(2, 5))
    options = PlanOptions(
        seed=seed,
        repetitions=draw.randint(1, 3),
        check_cells=draw.randint(0, 2),
        session_limit_s=draw.choice((900, 1800, 3600)),
        accept_nearest_order=True,
    )
    first = make_plan(DSCQS, sources, options).sessions
    for sessions in (first, another_order(first, seed, 2, keep_sides=True)):
        scored = cells_of(sessions, "scored")
        shown = Counter((cell.source, stimulus_in(cell)) for _, cell in scored)
        assert shown == dict.fromkeys(stimuli_of(sources), options.repetitions)
        assert all(cell.conditions.count("reference") == 1 for _, cell in scored)
        assert most_uneven(scored, lambda *_: None) <= 1
        assert most_uneven(scored, lambda session, _: session) <= 1
        assert most_uneven(scored, lambda _, cell: cell.source) <= 1
        assert most_uneven(scored, lambda _, cell: (cell.source, stimulus_in(cell))) <= 1
        assert most_uneven(scored, lambda _, cell: stimulus_in(cell)[:2]) <= 1
        assert most_uneven(cells_of(sessions, "stabilisation"), lambda session, _: session) <= 1
        assert most_uneven(cells_of(sessions, "training"), lambda *_: None) <= 2


def test_the_seed_decides_the_sides():
    sources = sources_of(4, 2, 2)
    sides = {
        cell.conditions
        for seed in range(12)
        for _, cell in cells_of(
            make_plan(DSCQS, sources, PlanOptions(seed=seed)).sessions, "scored"
        )
        if (cell.source, stimulus_in(cell)) == ("scene0", "s0_r0")
    }
    assert sides == {("reference", "s0_r0"), ("s0_r0", "reference")}


def test_stabilisation_and_training_have_the_best_and_the_worst_stimulus():
    sessions = make_plan(DSCQS, sources_of(3, 1, 4), PlanOptions()).sessions
    for role in ("training", "stabilisation"):
        assert {"s0_r0", "s0_r3"} <= {stimulus_in(cell) for _, cell in cells_of(sessions, role)}


def test_an_extension_and_its_bridge_are_balanced_too():
    sources, options = sources_of(4, 3, 2), PlanOptions()
    new = {labels for labels in stimuli_of(sources) if labels[1].startswith("s2")}
    earlier = make_plan(DSCQS, only(sources, stimuli_of(sources) - new), options).sessions
    plan = extend_plan(DSCQS, sources, options, earlier, new, ExtensionOptions())
    scored = cells_of(plan.sessions, "scored")
    shown = {(cell.source, stimulus_in(cell)) for _, cell in scored}
    assert new <= shown
    assert len(shown - new) == 6
    assert most_uneven(scored, lambda session, _: session) == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (PlanOptions(pairs=(ListedPair("s0_r0", "s0_r1"),)), "each stimulus with its reference"),
        (PlanOptions(against="s0"), "Only a method that compares pairs has an anchor"),
    ],
)
def test_other_pairs_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        make_plan(DSCQS, sources_of(3, 1, 2), options)
