"""The cells of an extension: what is new, and what is shown again."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.errors import InputError
from app.protocol.built_in import METHODS
from app.protocol.extension import ExtensionOptions, extend_plan
from app.protocol.options import ListedPair, PlanOptions
from app.protocol.planner import make_plan
from app.protocol.sources import Source, Stimulus
from tests.support.timed_methods import TIMED


def ladders(names="PQRS", systems=("hevc", "vvc"), points=4):
    stimuli = tuple(
        Stimulus(f"{system}_r{point}", system, f"r{point}", bitrate_kbps=500 * point)
        for system in systems
        for point in range(1, points + 1)
    )
    return [Source(name, stimuli, Fraction(50), 500) for name in names]


def labels(sources):
    return {(source.name, one.condition) for source in sources for one in source.stimuli}


def scored(plan):
    return [cell for session in plan.sessions for cell in session.cells if cell.role == "scored"]


def shown(plan):
    return {(cell.source, name) for cell in scored(plan) for name in cell.conditions}


def extended(method, before, after, plan_options=None, **options):
    plan_options = plan_options or PlanOptions()
    first = make_plan(METHODS[method], before, plan_options)
    new = labels(after) - labels(before)
    chosen = ExtensionOptions(**options)
    return first, extend_plan(METHODS[method], after, plan_options, first.sessions, new, chosen)


THREE_SYSTEMS = ladders(systems=("hevc", "vvc", "ecm"))


def test_a_third_system_meets_both_earlier_ones_at_each_rate_point():
    first, extension = extended("evp", ladders(), THREE_SYSTEMS)
    assert sorted((cell.source, *sorted(cell.conditions)) for cell in scored(extension)) == [
        (source, f"ecm_r{point}", f"{earlier}_r{point}")
        for source in "PQRS"
        for point in "1234"
        for earlier in ("hevc", "vvc")
    ]
    assert Counter(cell.conditions[0][:3] for cell in scored(extension))["ecm"] == 16
    sessions = [(one.number, one.block) for one in (*first.sessions, *extension.sessions)]
    assert sessions == [(0, 1), (1, 1), (2, 2), (3, 2)]
    assert extension.warnings == extension.deviations == ()


def test_single_stimuli_get_a_bridge_from_across_the_range():
    _, extension = extended("acr", ladders(), THREE_SYSTEMS)
    bridge = shown(extension) & labels(ladders())
    assert len(bridge) == 6
    assert {condition[-2:] for _, condition in bridge} == {"r1", "r2", "r3", "r4"}
    assert {source for source, _ in bridge} == {*"PQRS"}
    assert len(scored(extension)) == 16 + 6


def test_the_bridge_grows_to_a_quarter_of_what_is_new():
    _, extension = extended("dcr", ladders(), ladders(systems=("hevc", "vvc", "a", "b", "c")))
    assert len(shown(extension) & labels(ladders())) == 48 / 4


def test_hidden_references_are_voted_on_again():
    after = [*THREE_SYSTEMS[:2], *ladders("RS")]
    _, extension = extended("acr-hr", ladders(), after)
    assert {source for source, name in shown(extension) if name == "reference"} == {"P", "Q"}


def test_comparisons_keep_their_anchor_and_repeat_earlier_pairs_as_they_were_shown():
    first, extension = extended("ccr", ladders(), THREE_SYSTEMS, PlanOptions(against="hevc"))
    earlier = {(cell.source, cell.conditions) for cell in scored(first)}
    new = [cell for cell in scored(extension) if (cell.source, cell.conditions) not in earlier]
    assert sorted((cell.source, *sorted(cell.conditions)) for cell in new) == [
        (source, f"ecm_r{point}", f"hevc_r{point}") for source in "PQRS" for point in "1234"
    ]
    assert len(scored(extension)) == 16 + 6


def test_a_lone_new_source_is_kept_from_following_itself_by_the_bridge():
    _, extension = extended("evp", ladders(points=8), ladders("PQRST", points=8))
    assert Counter(cell.source == "T" for cell in scored(extension)) == {True: 8, False: 8}
    assert extension.deviations == ()


def test_a_stimulus_that_no_listed_pair_reaches_is_shown_and_named():
    listed = PlanOptions(pairs=(ListedPair("hevc_r1", "vvc_r1"),))
    before, after = ladders(points=1), ladders(systems=("hevc", "vvc", "ecm"), points=1)
    _, extension = extended("evp", before, [after[0], *before[1:]], listed)
    assert ("P", "ecm_r1") in shown(extension)
    assert "No listed pair has P ecm_r1, so the method's own rule" in extension.warnings[-1]


def test_the_operator_may_list_the_pairs_and_size_the_bridge():
    pairs = tuple(ListedPair(f"ecm_r{point}", "reference") for point in "1234")
    _, extension = extended("evp", ladders(), THREE_SYSTEMS, pairs=pairs, bridge_cells=2)
    assert Counter("reference" in cell.conditions for cell in scored(extension)) == {
        True: 16,
        False: 2,
    }


def test_an_extension_with_no_bridge_says_so():
    _, extension = extended("acr", ladders(), THREE_SYSTEMS, bridge_cells=0)
    assert shown(extension) == labels(THREE_SYSTEMS) - labels(ladders())
    assert "Extension 1 repeats nothing that was judged before" in extension.warnings[-1]
    with pytest.raises(InputError, match="from 0 to 1000, not -1"):
        ExtensionOptions(bridge_cells=-1)


@pytest.mark.parametrize("method", TIMED)
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_an_extension_keeps_the_planning_rules(method, data):
    everything = ladders(
        "PQRST"[: data.draw(st.integers(1, 5))], "abc", data.draw(st.integers(1, 3))
    )
    in_order = data.draw(st.permutations(sorted(labels(everything))))
    count = data.draw(st.integers(1, len(in_order) - 1))
    withdrawn = in_order[: data.draw(st.integers(0, min(count, 2)))]

    def only(wanted):
        return [
            replace(
                source,
                stimuli=tuple(
                    one for one in source.stimuli if (source.name, one.condition) in wanted
                ),
            )
            for source in everything
        ]

    options = PlanOptions(
        seed=data.draw(st.integers(0, 999)),
        repetitions=data.draw(st.integers(1, 2)),
        accept_nearest_order=True,
    )
    first, extension = extended(
        method, only(in_order[:count]), only(in_order[len(withdrawn) :]), options
    )
    assert shown(extension) >= {*in_order[count:]}
    assert shown(extension).isdisjoint(withdrawn)
    limit_s = METHODS[method].session_limit_s
    repeats = 0
    for number, session in enumerate(extension.sessions, len(first.sessions)):
        assert (session.number, session.block, session.seconds <= limit_s) == (number, 2, True)
        assert [cell.role for cell in session.cells[:5]] == ["stabilisation"] * 4 + ["scored"]
        repeats += sum(one.source == other.source for one, other in pairwise(session.cells))
    said = [entry.text for entry in extension.deviations if entry.code == "source_repeated"]
    assert [f"itself {repeats} time" in text and "in extension 1" in text for text in said] == [
        True
    ] * bool(repeats)
