"""Which stimuli make up a cell, and in which order they are shown."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from app.errors import InputError
from app.protocol.built_in import method_label
from app.protocol.methods import REFERENCE, CellRule, Method
from app.protocol.options import ListedPair, PlanOptions
from app.protocol.randomness import SeededRandom
from app.protocol.rivals import rivalry_among
from app.protocol.sources import ClipRole, Ranking, Source
from app.protocol.traps import Trap
from app.protocol.versions import versions_by_cell

_MOST_CELLS = 100_000


@dataclass(frozen=True)
class Lineup:
    source: str
    conditions: tuple[str, ...]
    trap: Trap | None = None

    def swapped(self) -> "Lineup":
        if (trap := self.trap) and trap.kind.is_marked:
            trap = replace(trap, position=len(self.conditions) - 1 - trap.position)
        return Lineup(self.source, self.conditions[::-1], trap)

    def quality(self, ranking: Ranking) -> float:
        return sum(ranking.quality[self.source, condition] for condition in self.conditions)


def form_lineups(method: Method, sources: Sequence[Source], options: PlanOptions) -> list[Lineup]:
    """Return the lineup of every scored cell, with repetitions and check cells, in no order."""
    draw = SeededRandom(options.seed, "pairs")
    lineups = distinct_cells(method, sources, options, draw)
    _require_watchable(lineups, options)
    checks = check_cells(sources, options, draw)
    return repeated(with_sides_balanced(method, lineups, sources, options, draw), options) + checks


def distinct_cells(
    method: Method, sources: Sequence[Source], options: PlanOptions, draw: SeededRandom
) -> list[Lineup]:
    """Return the listed pairs, those with the anchor, or else the cells of the method's rule."""
    refuse_inapplicable_options(method, options)
    if options.pairs:
        return _listed_pairs(sources, options.pairs)
    if options.against:
        return _against_anchor(sources, options.against)
    return [lineup for source in sources for lineup in _RULES[method.cells](source, draw)]


def own_training(method: Method, sources: Sequence[Source], seed: int) -> list[Lineup]:
    """Return the cells that the method's rule forms of the clips that are marked for training."""
    training = [
        replace(source, stimuli=clips)
        for source in sources
        if (clips := tuple(one for one in source.unscored if one.role == ClipRole.TRAINING))
    ]
    options, draw = PlanOptions(), SeededRandom(seed, "training")
    cells = distinct_cells(method, training, options, draw)
    return with_sides_balanced(method, cells, training, options, draw)


def check_cells(
    sources: Sequence[Source], options: PlanOptions, draw: SeededRandom
) -> list[Lineup]:
    in_turn = draw.shuffled(sources)
    return [
        Lineup(in_turn[index % len(in_turn)].name, (REFERENCE, REFERENCE))
        for index in range(options.check_cells)
    ]


def with_sides_balanced(
    method: Method,
    lineups: list[Lineup],
    sources: Sequence[Source],
    options: PlanOptions,
    draw: SeededRandom,
) -> list[Lineup]:
    if method.stimuli_a_cell != 2:
        return lineups
    # If each stimulus is paired with many, the sides are balanced by condition, not by system.
    by_system = method.cells == CellRule.RIVALS or _is_system(sources, options.against)
    return _balance_sides(lineups, sources if by_system else (), draw)


def repeated(lineups: Sequence[Lineup], options: PlanOptions) -> list[Lineup]:
    """Return each cell once for each repetition, with its sides swapped every other time."""
    _require_watchable(lineups, options)
    return [
        lineup.swapped() if repetition % 2 else lineup
        for repetition in range(options.repetitions)
        for lineup in lineups
    ]


def _require_watchable(lineups: Sequence[Lineup], options: PlanOptions) -> None:
    if len(lineups) * options.repetitions > _MOST_CELLS:
        raise InputError(f"That would be over {_MOST_CELLS:,} cells, which no panel could watch.")


def refuse_inapplicable_options(method: Method, options: PlanOptions) -> None:
    name = method_label(method)
    if method.comparison and any(pair.first == pair.second for pair in options.pairs):
        raise InputError("A condition cannot be compared with itself.")
    if options.pairs and method.stimuli_a_cell < 2:
        raise InputError(f"{name} shows one stimulus at a time, so pairs cannot be listed.")
    if options.pairs and method.pairs_with_reference:
        raise InputError(
            f"{name} shows each stimulus with its reference, so pairs cannot be listed."
        )
    if options.against and method.cells != CellRule.PAIRS:
        raise InputError(f"Only a method that compares pairs has an anchor, and {name} does not.")
    if options.against and options.pairs:
        raise InputError("Either list the pairs, or choose an anchor.")
    if method.viewed_at_will:
        if options.check_cells:
            raise InputError(
                f"Every cell of {name} has a hidden reference, so it has no check cell."
            )
        if options.showings > 1 or options.self_paced:
            raise InputError(
                f"Viewers of {name} play each clip as often as they like, at their own pace, so "
                "neither the showings nor the pace can be set."
            )
    if options.check_cells and len(method.slots) < 2:
        raise InputError(f"A check cell needs two scores, and a cell of {name} has one.")


def _single_stimuli(source: Source, _: SeededRandom) -> list[Lineup]:
    return [Lineup(source.name, (stimulus.condition,)) for stimulus in source.stimuli]


def _stimuli_and_reference(source: Source, draw: SeededRandom) -> list[Lineup]:
    return [*_single_stimuli(source, draw), Lineup(source.name, (REFERENCE,))]


def _with_reference(source: Source, _: SeededRandom) -> list[Lineup]:
    return [Lineup(source.name, (REFERENCE, stimulus.condition)) for stimulus in source.stimuli]


def _versions(source: Source, draw: SeededRandom) -> list[Lineup]:
    return [Lineup(source.name, versions) for versions in versions_by_cell(source, draw)]


def _all_pairs(source: Source, _: SeededRandom) -> list[Lineup]:
    """Pair every stimulus with every other. A lone stimulus is paired with its reference."""
    conditions = [stimulus.condition for stimulus in source.stimuli]
    if len(conditions) < 2:
        conditions.append(REFERENCE)
    return [Lineup(source.name, pair) for pair in combinations(conditions, 2)]


def _is_system(sources: Sequence[Source], name: str | None) -> bool:
    """Return whether a name is a system's, and not also a condition's."""
    stimuli = [stimulus for source in sources for stimulus in source.stimuli]
    conditions = {REFERENCE, *(stimulus.condition for stimulus in stimuli)}
    return name not in conditions and any(stimulus.system == name for stimulus in stimuli)


def _against_anchor(sources: Sequence[Source], anchor: str) -> list[Lineup]:
    """Pair each stimulus with the anchor.

    If the anchor is a system, the pair is with the anchor's stimulus at the same rate point.
    """
    if _is_system(sources, anchor):
        lineups = [lineup for source in sources for lineup in _against_system(source, anchor)]
    else:
        lineups = [
            Lineup(source.name, (anchor, stimulus.condition))
            for source in sources
            if anchor in (REFERENCE, *(stimulus.condition for stimulus in source.stimuli))
            for stimulus in source.stimuli
            if stimulus.condition != anchor
        ]
    if not lineups:
        raise InputError(
            f"Nothing can be compared with “{anchor}”. The anchor is a condition, “{REFERENCE}”, "
            "or a system that shares rate points with another."
        )
    return lineups


def _against_system(source: Source, anchor: str) -> list[Lineup]:
    are_rivals = rivalry_among(source.stimuli)
    return [
        Lineup(source.name, (first.condition, second.condition))
        for first in source.stimuli
        if first.system == anchor
        for second in source.stimuli
        if are_rivals(first, second)
    ]


def _rival_pairs(source: Source, draw: SeededRandom) -> list[Lineup]:
    """Pair different systems at each rate point, and the remaining stimuli at random."""
    at_rate_point = defaultdict(list)
    for stimulus in source.stimuli:
        if stimulus.system and stimulus.rate_point:
            at_rate_point[stimulus.rate_point].append(stimulus)
    are_rivals = rivalry_among(source.stimuli)
    pairs = [
        (first.condition, second.condition)
        for rivals in at_rate_point.values()
        for first, second in combinations(rivals, 2)
        if are_rivals(first, second)
    ]
    paired = {condition for pair in pairs for condition in pair}
    unpaired = draw.shuffled(
        stimulus.condition for stimulus in source.stimuli if stimulus.condition not in paired
    )
    if len(unpaired) % 2:
        unpaired.append(REFERENCE)
    pairs += zip(unpaired[::2], unpaired[1::2], strict=True)
    return [Lineup(source.name, pair) for pair in pairs]


_RULES: dict[CellRule, Callable[[Source, SeededRandom], list[Lineup]]] = {
    CellRule.RIVALS: _rival_pairs,
    CellRule.STIMULI: _single_stimuli,
    CellRule.STIMULI_AND_REFERENCES: _stimuli_and_reference,
    CellRule.PAIRS: _all_pairs,
    CellRule.WITH_REFERENCE: _with_reference,
    CellRule.VERSIONS: _versions,
}


def _listed_pairs(sources: Sequence[Source], listed_pairs: Sequence[ListedPair]) -> list[Lineup]:
    conditions = {
        source.name: {REFERENCE, *(stimulus.condition for stimulus in source.stimuli)}
        for source in sources
    }
    lineups = []
    for pair in listed_pairs:
        label = f"The pair “{pair.first}, {pair.second}”"
        if pair.source is not None and pair.source not in conditions:
            raise InputError(f"{label} names the source “{pair.source}”, which has no stimuli.")
        matches = [
            Lineup(name, (pair.first, pair.second))
            for name, available in conditions.items()
            if pair.source in (None, name) and {pair.first, pair.second} <= available
        ]
        if not matches:
            where = f"“{pair.source}” does not have" if pair.source else "no source has"
            raise InputError(f"{label} cannot be shown: {where} both conditions.")
        lineups += matches
    return lineups


def _balance_sides(
    pairs: list[Lineup], sources: Sequence[Source], draw: SeededRandom
) -> list[Lineup]:
    """Turn pairs so that each system is first as often as second, to within one.

    A condition that `sources` gives no system stands for itself.
    Systems are the vertices of a graph and pairs its edges. A walk enters a vertex as often as it
    leaves it, except at its ends, and walks that start at odd vertices end at each of them once.
    """
    system_of = {
        (source.name, stimulus.condition): stimulus.system
        for source in sources
        for stimulus in source.stimuli
    }
    ends = [
        [system_of.get((pair.source, condition)) or condition for condition in pair.conditions]
        for pair in pairs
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
