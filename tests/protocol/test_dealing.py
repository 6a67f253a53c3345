"""The dealer's rules, over methods, traps and sizes."""

import math
from collections import Counter
from fractions import Fraction
from itertools import pairwise, product

import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from app.protocol.built_in import METHODS
from app.protocol.extension import ExtensionOptions, extend_plan
from app.protocol.lineups import Lineup
from app.protocol.links.dealing import deal
from app.protocol.links.deck import make_deck
from app.protocol.links.tally import Tally
from app.protocol.options import PlanOptions
from app.protocol.planner import make_plan
from app.protocol.sessions import cell_lengths
from app.protocol.sources import ClipRole, Source, Stimulus
from app.protocol.trap_settings import TrapKind, TrapSetting

_NAMES = ("evp", "acr", "acr-hr", "dcr", "ccr", "pc", "dscqs")


def sources_of(count, systems="ab", rates=3, *, marked=False):
    stimuli = tuple(
        Stimulus(f"{system}_r{rate}", system, f"r{rate}")
        for system, rate in product(systems, range(1, rates + 1))
    )
    bad = (Stimulus("awful", role=ClipRole.BAD),) if marked else ()
    return [Source(f"S{n}", stimuli, Fraction(25), 250, unscored=bad) for n in range(count)]


class Panel:
    """It deals from a plan, and looks the dealt cells up in the plan."""

    def __init__(self, name, sources, *, withdrawn=frozenset(), late=None, **options):
        self.method, self.options = METHODS[name], PlanOptions(**options)
        sessions = make_plan(self.method, sources, self.options).sessions
        if late:
            new = {(s.name, one.condition) for s in late for one in s.stimuli if one.system == "c"}
            sessions += extend_plan(
                self.method, late, self.options, sessions, new, ExtensionOptions()
            ).sessions
        length = cell_lengths(self.method, self.options, late or sources)
        self.seconds = lambda cell: float(length(Lineup(cell.source, cell.conditions)))
        self.planned = {session.number: session for session in sessions}
        self.limit = self.options.session_seconds(self.method)
        self.deck = make_deck(
            self.method,
            sessions,
            late or sources,
            lambda _, cell: self.seconds(cell),
            self.limit,
            withdrawn,
        )
        self.tally, self.viewers = Tally(), []

    def deal(self, cells=None, wanted=None):
        dealt = deal(self.deck, self.tally, self.options.seed, len(self.viewers), cells, wanted)
        for session in dealt:
            assert len({card.place for card in session.cards}) == len(session.cards)
            blocks = {self.planned[card.place.session].block for card in session.cards}
            assert blocks == {self.planned[session.stands_for].block}
        sessions = [
            [self.planned[card.place.session].cells[card.place.cell - 1] for card in session.cards]
            for session in dealt
        ]
        self.viewers += [sessions] if sessions else []
        return sessions

    def fill(self, cells, wanted):
        while self.deal(cells, wanted):
            assert len(self.viewers) < 1000
        return self

    def judged_by(self, sessions):
        if self.method.comparison:
            return {(cell.source, *sorted(cell.conditions)) for cell in scored(sessions)}
        shown = {(cell.source, name) for cell in scored(sessions) for name in cell.conditions}
        return {labels for labels in shown if labels[1] != "reference"}

    def counts(self):
        counts = Counter(dict.fromkeys(self.judged_by(s.cells for s in self.planned.values()), 0))
        for sessions in self.viewers:
            counts.update(self.judged_by(sessions))
        return counts

    def parts(self):
        rows = {judged: row for row, judged in enumerate(self.counts(), len(self.viewers))}
        links = [
            (n, rows[one]) for n, own in enumerate(self.viewers) for one in self.judged_by(own)
        ]
        size = len(self.viewers) + len(rows)
        graph = coo_array(([1] * len(links), tuple(zip(*links, strict=True))), (size, size))
        return connected_components(graph, directed=False)[0]

    def check_rules(self, sessions, traps=0):
        training, *tests = sessions
        assert {cell.role for cell in training} == {"training"}
        for cells in tests:
            roles = [cell.role for cell in cells]
            assert roles[:4] == ["stabilisation"] * 4
            assert Counter(roles[4:]) == +Counter(scored=len(roles) - 4 - traps, trap=traps)
            assert all(one.source != other.source for one, other in pairwise(cells))
            assert sum(map(self.seconds, cells)) <= self.limit + 1e-6
        if self.method.against_reference:
            own = scored(sessions)
            with_reference = {cell.source for cell in own if "reference" in cell.conditions}
            assert with_reference == {cell.source for cell in own}


def scored(sessions):
    return [cell for cells in sessions for cell in cells if cell.role == "scored"]


@pytest.mark.parametrize("name", _NAMES)
@pytest.mark.parametrize(
    ("sources", "cells", "traps", "limit"),
    [(2, 4, 0, None), (3, 7, 1, None), (6, 5, 2, None), (5, 14, 1, 500), (8, 12, 0, 330)],
)
def test_subsets_keep_the_rules_and_share_the_votes_evenly(name, sources, cells, traps, limit):
    settings = (TrapSetting(TrapKind.BAD, traps),) * bool(traps)
    material = sources_of(sources, marked=bool(traps))
    panel = Panel(name, material, seed=cells, traps=settings, session_limit_s=limit)
    for _ in range(40):
        sessions = panel.deal(cells)
        panel.check_rules(sessions, traps)
        assert len(scored(sessions)) == cells
    counts = panel.counts().values()
    assert min(counts) > 0
    assert max(counts) - min(counts) <= 1
    assert panel.parts() == 1


@pytest.mark.parametrize("name", _NAMES)
@pytest.mark.parametrize(("cells", "wanted", "repetitions"), [(4, 2, 1), (7, 5, 2), (11, 3, 1)])
def test_the_target_is_filled_to_within_one_vote(name, cells, wanted, repetitions):
    panel = Panel(name, sources_of(4, "abc", 2), seed=wanted, repetitions=repetitions)
    panel.fill(cells, wanted)
    assert {*panel.counts().values()} <= {wanted, wanted + 1}
    for sessions in panel.viewers:
        panel.check_rules(sessions)
    assert sum(len(scored(sessions)) != cells for sessions in panel.viewers) <= 1


@pytest.mark.parametrize("seed", range(10))
def test_two_votes_on_each_stimulus_link_the_whole_panel(seed):
    assert Panel("acr", sources_of(4, rates=2), seed=seed).fill(4, 2).parts() == 1


def test_a_subset_spans_sources_systems_and_qualities():
    panel = Panel("acr", sources_of(10, rates=5))
    own = scored(panel.deal(10))
    assert len({cell.source for cell in own}) == 10
    assert Counter(cell.conditions[0][0] for cell in own) == {"a": 5, "b": 5}
    assert {*Counter(cell.conditions[0][-1] for cell in own).values()} == {2}


def test_most_of_a_subset_is_stimuli_though_each_needs_its_reference():
    own = scored(Panel("acr-hr", sources_of(12)).deal(12))
    assert sum(cell.conditions == ("reference",) for cell in own) == 3


def test_repetitions_give_their_sides_in_turn():
    panel = Panel("ccr", sources_of(3, rates=1), repetitions=2).fill(2, 10)
    sides = Counter(cell.conditions for sessions in panel.viewers for cell in scored(sessions))
    assert sides == {("a_r1", "b_r1"): 15, ("b_r1", "a_r1"): 15}


@pytest.mark.parametrize("name", _NAMES)
def test_without_subsets_each_viewer_gets_every_cell_in_an_order_of_their_own(name):
    panel = Panel(name, sources_of(4, marked=True), session_limit_s=600, repetitions=2)
    whole = Counter(cell for session in panel.planned.values() for cell in session.cells)
    for _ in range(5):
        panel.check_rules(sessions := panel.deal(), traps=1)
        assert Counter(cell for cells in sessions for cell in cells) == whole
    assert len({tuple(scored(sessions)) for sessions in panel.viewers}) == 5


def test_the_seed_decides_the_deal():
    first, same, other = (Panel("acr", sources_of(4), seed=seed).fill(5, 2) for seed in (1, 1, 2))
    assert first.viewers == same.viewers != other.viewers


def test_traps_are_spread_and_have_no_place_of_their_own():
    panel = Panel("acr", sources_of(6, marked=True), traps=(TrapSetting(TrapKind.BAD, 2),))
    places = [
        [place for place, cell in enumerate(panel.deal(10)[1][4:]) if cell.trap] for _ in range(100)
    ]
    assert {place for two in places for place in two} == {*range(12)}
    assert sum(first < 6 <= second for first, second in places) >= 90


@pytest.mark.parametrize("cells", [None, 5])
@pytest.mark.parametrize(("name", "systems"), [("acr", "ab"), ("pc", "ab"), ("evp", "abc")])
def test_withdrawn_stimuli_are_not_dealt(name, systems, cells):
    withdrawn = {("S0", "a_r1"), ("S1", "b_r3"), ("S2", "a_r2")}
    panel = Panel(name, sources_of(4, systems), withdrawn=withdrawn).fill(cells, 2)
    dealt = (cell for sessions in panel.viewers for cells in sessions for cell in cells)
    assert not withdrawn & {(cell.source, one) for cell in dealt for one in cell.conditions}
    for (source, *conditions), count in panel.counts().items():
        assert (count >= 2) == withdrawn.isdisjoint(product([source], conditions))


def test_the_only_partner_of_a_withdrawn_stimulus_still_gets_its_votes():
    panel = Panel("evp", sources_of(4), withdrawn={("S0", "a_r1")}).fill(4, 2)
    assert panel.counts()["S0", "b_r1"] == 2


def test_an_extension_is_dealt_with_its_bridge():
    panel = Panel("acr", sources_of(4), late=sources_of(4, "abc")).fill(6, 3)
    for sessions in panel.viewers:
        panel.check_rules(sessions)
    assert min(panel.counts().values()) == 3
    assert panel.parts() == 1


def test_a_single_source_is_dealt_in_full_subsets():
    panel = Panel("acr", sources_of(1, rates=5), accept_nearest_order=True).fill(4, 2)
    assert [len(scored(sessions)) for sessions in panel.viewers] == [4] * math.ceil(10 * 2 / 4)


def test_cells_of_versions_are_dealt_with_no_stabilisation():
    panel = Panel("samviq", sources_of(5, "abc", 4)).fill(3, 4)
    assert {*panel.counts().values()} <= {4, 5}
    roles = {cell.role for _, *tests in panel.viewers for cells in tests for cell in cells}
    assert roles == {"scored"}
