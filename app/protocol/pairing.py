"""Which stimuli meet in a cell, and which of the two is shown first."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from app.errors import InputError
from app.protocol.draw import Draw
from app.protocol.material import ListedPair, PlanOptions, Source
from app.protocol.methods import REFERENCE


@dataclass(frozen=True)
class Pair:
    source: str
    conditions: tuple[str, str]

    def swapped(self) -> "Pair":
        return replace(self, conditions=(self.conditions[1], self.conditions[0]))


def form_pairs(sources: Sequence[Source], options: PlanOptions) -> list[Pair]:
    draw = Draw(options.seed, "pairs")
    if options.pairs:
        pairs = _listed_pairs(sources, options.pairs)
    else:
        pairs = [pair for source in sources for pair in _pairs_within(source, draw)]
    checked = draw.shuffled(sources)
    checks = [
        Pair(checked[index % len(checked)].name, (REFERENCE, REFERENCE))
        for index in range(options.check_cells)
    ]
    return _balance_sides(pairs, sources, draw) + checks


def _pairs_within(source: Source, draw: Draw) -> list[Pair]:
    at_rate_point = defaultdict(list)
    for stimulus in source.stimuli:
        if stimulus.system and stimulus.rate_point:
            at_rate_point[stimulus.rate_point].append(stimulus)
    meetings = [
        (first.condition, second.condition)
        for rivals in at_rate_point.values()
        for first, second in combinations(rivals, 2)
        if first.system != second.system
    ]
    met = {condition for meeting in meetings for condition in meeting}
    rest = draw.shuffled(each.condition for each in source.stimuli if each.condition not in met)
    if len(rest) % 2:
        rest.append(REFERENCE)
    meetings += zip(rest[::2], rest[1::2], strict=True)
    return [Pair(source.name, meeting) for meeting in meetings]


def _listed_pairs(sources: Sequence[Source], listed: Sequence[ListedPair]) -> list[Pair]:
    conditions = {
        source.name: {REFERENCE, *(each.condition for each in source.stimuli)} for source in sources
    }
    pairs = []
    for wanted in listed:
        label = f"The pair “{wanted.first}, {wanted.second}”"
        if wanted.source is not None and wanted.source not in conditions:
            raise InputError(f"{label} names the source “{wanted.source}”, which has no stimuli.")
        found = [
            Pair(name, (wanted.first, wanted.second))
            for name, available in conditions.items()
            if wanted.source in (None, name) and {wanted.first, wanted.second} <= available
        ]
        if not found:
            where = f"“{wanted.source}” does not have" if wanted.source else "no source has"
            raise InputError(f"{label} cannot be shown: {where} both conditions.")
        pairs += found
    return pairs


def _balance_sides(pairs: list[Pair], sources: Sequence[Source], draw: Draw) -> list[Pair]:
    """Turn pairs so that each system is first as often as second, to within one.

    Systems are the vertices of a graph and pairs its edges. A walk enters a vertex as often as it
    leaves it, except at its ends, and walks that start at odd vertices end at each of them once.
    """
    system_of = {
        (source.name, each.condition): each.system for source in sources for each in source.stimuli
    }
    ends = [
        [system_of.get((pair.source, each)) or each for each in pair.conditions] for pair in pairs
    ]
    edges: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for index, systems in enumerate(ends):
        for side, system in enumerate(systems):
            edges[system].append((index, side))
    edges = {system: draw.shuffled(touching) for system, touching in edges.items()}
    turned: dict[int, Pair] = {}

    def walk(system: str) -> str:
        while edges[system]:
            index, side = edges[system].pop()
            if index not in turned:
                turned[index] = pairs[index].swapped() if side else pairs[index]
                system = ends[index][1 - side]
        return system

    systems = draw.shuffled(edges)
    odd = {system for system in systems if len(edges[system]) % 2}
    for system in systems:
        if system in odd:
            odd -= {system, walk(system)}
    for system in systems:
        walk(system)
    return [turned[index] for index in range(len(pairs))]
