"""Which stimuli make up a cell, and in which order they are shown."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from app.errors import InputError
from app.protocol.methods import REFERENCE, Method
from app.protocol.options import ListedPair, PlanOptions
from app.protocol.randomness import SeededRandom
from app.protocol.sources import Source

_MOST_CELLS = 100_000


@dataclass(frozen=True)
class Lineup:
    source: str
    conditions: tuple[str, ...]

    def swapped(self) -> "Lineup":
        return replace(self, conditions=self.conditions[::-1])


def form_lineups(method: Method, sources: Sequence[Source], options: PlanOptions) -> list[Lineup]:
    _refuse_what_does_not_apply(method, options)
    draw = SeededRandom(options.seed, "pairs")
    if options.pairs:
        lineups = _listed_pairs(sources, options.pairs)
    elif options.against:
        lineups = _against_anchor(sources, options.against)
    else:
        lineups = [each for source in sources for each in _RULES[method.cells](source, draw)]
    if len(lineups) * options.repetitions > _MOST_CELLS:
        raise InputError(f"That would be over {_MOST_CELLS:,} cells, which no panel could watch.")
    checked = draw.shuffled(sources)
    checks = [
        Lineup(checked[index % len(checked)].name, (REFERENCE, REFERENCE))
        for index in range(options.check_cells)
    ]
    if method.stimuli_a_cell == 2:
        # Where each meets many, it is the conditions that must be first as often as second.
        by_system = method.cells == "rivals" or _is_system(sources, options.against)
        lineups = _balance_sides(lineups, sources if by_system else (), draw)
    return [
        each.swapped() if repetition % 2 else each
        for repetition in range(options.repetitions)
        for each in lineups
    ] + checks


def _refuse_what_does_not_apply(method: Method, options: PlanOptions) -> None:
    name = method.name.upper()
    if method.preference and any(each.first == each.second for each in options.pairs):
        raise InputError("A condition cannot be compared with itself.")
    if options.pairs and method.stimuli_a_cell < 2:
        raise InputError(f"{name} shows one stimulus at a time, so pairs cannot be listed.")
    if options.against and method.cells != "pairs":
        raise InputError(f"Only a method that compares pairs has an anchor, and {name} does not.")
    if options.against and options.pairs:
        raise InputError("Either list the pairs, or choose an anchor.")
    if options.check_cells and len(method.slots) < 2:
        raise InputError(f"A check cell needs two scores, and a cell of {name} has one.")


def _stimuli(source: Source, _: SeededRandom) -> list[Lineup]:
    return [Lineup(source.name, (each.condition,)) for each in source.stimuli]


def _with_reference(source: Source, draw: SeededRandom) -> list[Lineup]:
    return [*_stimuli(source, draw), Lineup(source.name, (REFERENCE,))]


def _all_pairs(source: Source, _: SeededRandom) -> list[Lineup]:
    """A lone stimulus meets its reference."""
    conditions = [each.condition for each in source.stimuli]
    if not conditions[1:]:
        conditions.append(REFERENCE)
    return [Lineup(source.name, pair) for pair in combinations(conditions, 2)]


def _is_system(sources: Sequence[Source], name: str | None) -> bool:
    stimuli = [each for source in sources for each in source.stimuli]
    conditions = {REFERENCE, *(each.condition for each in stimuli)}
    return name not in conditions and any(each.system == name for each in stimuli)


def _against_anchor(sources: Sequence[Source], anchor: str) -> list[Lineup]:
    """A system is met at the same rate point."""
    if _is_system(sources, anchor):
        lineups = [
            Lineup(source.name, (first.condition, second.condition))
            for source in sources
            for first in source.stimuli
            for second in source.stimuli
            if first.system == anchor != second.system and first.rate_point == second.rate_point
        ]
    else:
        lineups = [
            Lineup(source.name, (anchor, each.condition))
            for source in sources
            if anchor in (REFERENCE, *(each.condition for each in source.stimuli))
            for each in source.stimuli
            if each.condition != anchor
        ]
    if not lineups:
        raise InputError(
            f"Nothing can be compared with “{anchor}”. The anchor is a condition, “{REFERENCE}”, "
            "or a system that shares rate points with another."
        )
    return lineups


def _pairs_within(source: Source, draw: SeededRandom) -> list[Lineup]:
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
    return [Lineup(source.name, meeting) for meeting in meetings]


_RULES: dict[str, Callable[[Source, SeededRandom], list[Lineup]]] = {
    "rivals": _pairs_within,
    "stimuli": _stimuli,
    "stimuli and references": _with_reference,
    "pairs": _all_pairs,
}


def _listed_pairs(sources: Sequence[Source], listed: Sequence[ListedPair]) -> list[Lineup]:
    conditions = {
        source.name: {REFERENCE, *(each.condition for each in source.stimuli)} for source in sources
    }
    pairs = []
    for wanted in listed:
        label = f"The pair “{wanted.first}, {wanted.second}”"
        if wanted.source is not None and wanted.source not in conditions:
            raise InputError(f"{label} names the source “{wanted.source}”, which has no stimuli.")
        found = [
            Lineup(name, (wanted.first, wanted.second))
            for name, available in conditions.items()
            if wanted.source in (None, name) and {wanted.first, wanted.second} <= available
        ]
        if not found:
            where = f"“{wanted.source}” does not have" if wanted.source else "no source has"
            raise InputError(f"{label} cannot be shown: {where} both conditions.")
        pairs += found
    return pairs


def _balance_sides(
    pairs: list[Lineup], sources: Sequence[Source], draw: SeededRandom
) -> list[Lineup]:
    """Turn pairs so that each system is first as often as second, to within one.

    A condition that `sources` gives no system stands for itself.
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
    turned: dict[int, Lineup] = {}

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
