"""Each planning rule, for each method, over generated experiments of up to 40 x 20 stimuli."""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise, permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.protocol.built_in import EVP, METHODS
from app.protocol.lineups import Lineup
from app.protocol.options import PlanOptions
from app.protocol.ordering import NoOrderError, order_lineups
from app.protocol.planner import another_order, make_plan
from app.protocol.randomness import SeededRandom
from app.protocol.sources import Source, Stimulus
from tests.support.timed_methods import TIMED

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)
# Frames in a number of seconds, worked out by hand.
FRAMES = {
    Fraction(25): {0.5: 13, 2: 50, 5: 125, 10: 250},
    Fraction(30000, 1001): {0.5: 15, 2: 60, 5: 150, 10: 300},
    Fraction(50): {0.5: 25, 2: 100, 5: 250, 10: 500},
}
# Clips in a cell, seconds before each, a session's limit, and the cells that fit it at 25 fps.
TIMING = {
    "evp": (3, 0.5, 1200, 32),
    **dict.fromkeys(["acr", "acr-hr", "acr-100"], (1, 2, 1800, 105)),
    **dict.fromkeys(["dcr", "dcr-11", "ccr", "pc"], (2, 2, 1800, 62)),
    **dict.fromkeys(["ccr-4", "dscqs"], (4, 2, 1800, 33)),
}
COMPARISONS = [METHODS["ccr"], METHODS["ccr-4"], METHODS["pc"]]


def source(name, conditions, systems=0, rate=Fraction(25), frames=None, salt=0):
    stimuli = tuple(
        Stimulus(
            f"c{index}",
            system=f"sys{index % systems}" if systems else "",
            rate_point=f"r{index // systems}" if systems else "",
            expected=(index * 37 + salt * 11) % 101,
        )
        for index in range(conditions)
    )
    return Source(name, stimuli, rate, frames or FRAMES[rate][10])


@st.composite
def experiments(draw, method, full_length=False):
    # All pairs grow with the square of the conditions.
    most = 7 if method in COMPARISONS else 20
    count = draw(st.one_of(st.integers(1, 4), st.integers(1, 2 * most)))
    systems = draw(st.integers(0, 3))
    usual = draw(st.integers(1, most))
    conditions = st.just(usual) if draw(st.booleans()) else st.integers(1, most)
    rates = st.just(Fraction(25)) if full_length else st.sampled_from(list(FRAMES))
    frames = st.none() if full_length else st.one_of(st.none(), st.integers(20, 250))
    sources = [
        source(f"s{at}", draw(conditions), systems, draw(rates), draw(frames), at)
        for at in range(count)
    ]
    seed = draw(st.integers(0, 10**6))
    checks = draw(st.sampled_from([0, 0, 1, 3])) if method is EVP else 0
    return sources, PlanOptions(seed=seed, check_cells=checks, accept_nearest_order=True)


def extremes(method):
    most = 7 if method in COMPARISONS else 20
    yield [source(f"s{at}", most, 2, salt=at) for at in range(40)], PlanOptions()
    yield [source("s0", 1)], PlanOptions(accept_nearest_order=True)


def over_experiments(*methods, **kind):
    """Of every method with a fixed timeline, if none is named."""

    def decorate(rule):
        @pytest.mark.parametrize("method", methods or TIMED.values(), ids=lambda each: each.name)
        def test(method):
            @settings(quick, max_examples=60 if method is EVP else 15)
            @given(experiments(method, **kind))
            def holds(experiment):
                rule(method, *experiment)

            holds()
            for experiment in extremes(method):
                rule(method, *experiment)

        return test

    return decorate


def scored(session):
    return [cell for cell in session.cells if cell.role == "scored"]


def all_scored(plan):
    return [cell for session in plan.sessions for cell in scored(session)]


def unordered(cell):
    return cell.source, tuple(sorted(cell.conditions))


def repeats(cells):
    return sum(first.source == second.source for first, second in pairwise(cells))


def fewest_repeats(cells):
    most = max(Counter(cell.source for cell in cells).values())
    return max(0, most - (len(cells) - most) - 1)


@over_experiments(EVP)
def test_systems_meet_at_a_rate_point_and_the_rest_are_paired_once(method, sources, options):
    cells = all_scored(make_plan(method, sources, options))
    checks = [cell for cell in cells if cell.conditions == ("reference", "reference")]
    assert len(checks) == options.check_cells
    for each in sources:
        shown = [{*c.conditions} for c in cells if c.source == each.name and c not in checks]
        meetings = [
            {first.condition, second.condition}
            for first, second in combinations(each.stimuli, 2)
            if first.system != second.system and first.rate_point == second.rate_point
        ]
        assert all(shown.count(meeting) == 1 for meeting in meetings)
        alone = {stimulus.condition for stimulus in each.stimuli}.difference(*meetings)
        rest = sorted(condition for pair in shown if pair not in meetings for condition in pair)
        assert rest == sorted([*alone, *["reference"] * (len(alone) % 2)])


@over_experiments(EVP)
def test_each_system_is_a_as_often_as_b(method, sources, options):
    system = {(each.name, s.condition): s.system for each in sources for s in each.stimuli}
    lead = Counter()
    for cell in all_scored(make_plan(method, sources, options)):
        for condition, side in zip(cell.conditions, (1, -1), strict=True):
            lead[system.get((cell.source, condition)) or condition] += side
    assert max(map(abs, lead.values())) <= 1


@over_experiments(*(METHODS[name] for name in ("acr", "acr-hr", "acr-100", "dcr", "dcr-11")))
def test_each_stimulus_is_rated_once_and_so_is_a_hidden_reference(method, sources, options):
    hidden = ["reference"] if method.name == "acr-hr" else []
    assert Counter(map(unordered, all_scored(make_plan(method, sources, options)))) == {
        (each.name, (condition,)): 1
        for each in sources
        for condition in (*(s.condition for s in each.stimuli), *hidden)
    }


def leads(cells):
    lead = Counter(cell.conditions[0] for cell in cells)
    lead.subtract(cell.conditions[1] for cell in cells)
    return {*lead.values()}


@over_experiments(*COMPARISONS)
def test_all_pairs_meet_once_and_each_is_first_as_often_as_second(method, sources, options):
    cells = all_scored(make_plan(method, sources, options))
    assert Counter(map(unordered, cells)) == {
        (each.name, pair): 1
        for each in sources
        for pair in [*combinations((s.condition for s in each.stimuli), 2)] or [("c0", "reference")]
    }
    assert leads(cells) <= {-1, 0, 1}


@over_experiments(*COMPARISONS)
def test_each_stimulus_meets_the_anchor_once(method, sources, options):
    cells = all_scored(make_plan(method, sources, replace(options, against="reference")))
    assert Counter(map(unordered, cells)) == {
        (each.name, (s.condition, "reference")): 1 for each in sources for s in each.stimuli
    }
    assert leads(cells) <= {-1, 0, 1}


@over_experiments()
def test_two_repetitions_show_each_cell_twice_and_a_pair_both_ways(method, sources, options):
    once, twice = (
        Counter(
            (cell.source, cell.conditions) for cell in all_scored(make_plan(method, sources, each))
        )
        for each in (replace(options, check_cells=0, repetitions=count) for count in (1, 2))
    )
    assert twice == once + Counter({(name, shown[::-1]): n for (name, shown), n in once.items()})


@over_experiments()
def test_an_order_is_found_whenever_one_exists_and_refused_with_a_reason_otherwise(
    method, sources, options
):
    nearest = make_plan(method, sources, replace(options, accept_nearest_order=True))
    strict = replace(options, accept_nearest_order=False)
    counts = Counter(cell.source for cell in all_scored(nearest))
    tests = nearest.sessions[1:]
    if len(counts) > 1 and max(counts.values()) <= math.ceil(counts.total() / 2):
        assert not any(repeats(session.cells) for session in nearest.sessions)
    if any(repeats(session.cells) for session in nearest.sessions):
        with pytest.raises(NoOrderError, match=r"only source|over half"):
            make_plan(method, sources, strict)
        assert any("follows itself" in deviation.text for deviation in nearest.deviations)
        assert all(repeats(scored(each)) == fewest_repeats(scored(each)) for each in tests)
    else:
        assert make_plan(method, sources, strict) == nearest
        assert not any("follows itself" in deviation.text for deviation in nearest.deviations)


@quick
@given(st.lists(st.sampled_from("XXXYZ"), min_size=1, max_size=6), st.integers(0, 99))
def test_the_order_has_as_few_repeats_as_the_best_of_all_permutations(names, seed):
    pairs = [Lineup(name, (f"a{at}", f"b{at}")) for at, name in enumerate(names)]
    order = order_lineups(pairs, SeededRandom(seed, "test"))
    assert Counter(order) == Counter(pairs)
    assert repeats(order) == min(repeats(each) for each in permutations(pairs))


@over_experiments()
def test_each_session_opens_with_its_best_its_worst_and_two_middling_cells(
    method, sources, options
):
    expected = {(each.name, s.condition): s.expected for each in sources for s in each.stimuli}
    best = max(expected.values())

    def quality(cell):
        return sum(expected.get((cell.source, condition), best) for condition in cell.conditions)

    for session in make_plan(method, sources, options).sessions[1:]:
        opening, rest = session.cells[:4], session.cells[4:]
        assert [cell.role for cell in opening] == ["stabilisation"] * 4
        assert {cell.role for cell in rest} == {"scored"}
        assert [cell.number for cell in session.cells] == list(range(1, len(session.cells) + 1))
        assert {unordered(cell) for cell in opening} <= {unordered(cell) for cell in rest}
        chosen, ranked = sorted(map(quality, opening)), sorted(map(quality, rest))
        assert (chosen[0], chosen[-1]) == (ranked[0], ranked[-1])
        # Middling means as near the median as the cells of the two other sources allow.
        reach = 2 * max(Counter(cell.source for cell in rest).values()) + 1
        middle = len(ranked) // 2
        low, high = ranked[max(0, middle - reach)], ranked[min(len(ranked) - 1, middle + reach)]
        assert low <= chosen[1] <= chosen[2] <= high


@over_experiments()
def test_sessions_fit_their_limit_in_real_frames_and_share_the_sources(method, sources, options):
    clips, gap, limit, _ = TIMING[method.name]
    seconds = {
        each.name: (clips * (FRAMES[each.rate][gap] + each.frames) + FRAMES[each.rate][5])
        / each.rate
        for each in sources
    }
    plan = make_plan(method, sources, options)
    for session in plan.sessions:
        assert session.seconds == sum(seconds[cell.source] for cell in session.cells) <= limit
    tests = plan.sessions[1:]
    assert [session.number for session in tests] == list(range(1, len(tests) + 1))
    sizes = [len(session.cells) for session in tests]
    assert max(sizes) - min(sizes) <= 1
    for each in sources:
        shares = [sum(cell.source == each.name for cell in scored(test)) for test in tests]
        assert max(shares) - min(shares) <= 1


@over_experiments(full_length=True)
def test_full_length_cells_take_the_fewest_sessions(method, sources, options):
    plan = make_plan(method, sources, options)
    *_, cells = TIMING[method.name]
    assert len(plan.sessions) - 1 == math.ceil(len(all_scored(plan)) / (cells - 4))
    assert max(len(session.cells) for session in plan.sessions) <= cells


@over_experiments()
def test_training_comes_first_and_reuses_the_material_in_another_order(method, sources, options):
    training, *tests = make_plan(method, sources, options).sessions
    assert (training.kind, {test.kind for test in tests}) == ("training", {"test"})
    assert len(training.cells) in (5, 6)
    assert {cell.role for cell in training.cells} == {"training"}
    material = {unordered(cell) for test in tests for cell in test.cells}
    assert {unordered(cell) for cell in training.cells} <= material
    shown = [(cell.source, cell.conditions) for cell in training.cells]
    # One or two single stimuli have no other order.
    for test in tests if method.stimuli_a_cell == 2 or len(material) > 2 else ():
        for cells in (test.cells, scored(test)):
            assert shown != [(cell.source, cell.conditions) for cell in cells[: len(shown)]]


@over_experiments()
def test_the_plan_depends_on_the_seed_and_not_on_the_order_of_listing(method, sources, options):
    backwards = [replace(each, stimuli=each.stimuli[::-1]) for each in reversed(sources)]
    assert make_plan(method, backwards, options) == make_plan(method, sources, options)


@over_experiments()
def test_a_further_group_gets_the_same_cells_in_another_order(method, sources, options):
    first = make_plan(method, sources, options).sessions
    for one, other in zip(first, another_order(first, options.seed, 2), strict=True):
        assert repeats(other.cells) == 0 or repeats(one.cells) > 0
        assert Counter(map(unordered, one.cells)) == Counter(map(unordered, other.cells))
        if len(scored(one)) >= 12:
            assert scored(one) != scored(other)
