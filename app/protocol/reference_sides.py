"""Which side the reference takes, where every cell shows it with one stimulus.

Cells are coupled two by two, and the cells of a couple get opposite sides. Each cell is in at most
two couples, one by its session and one by its source, so the couples form chains and even rings,
along which the sides can always alternate.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

from app.protocol.lineups import Lineup
from app.protocol.methods import REFERENCE
from app.protocol.randomness import SeededRandom
from app.protocol.sources import Source

_MOST_TRIES = 40
_MOST_CELLS_TRIED = 20_000
_Chain = dict[int, int]
"""Cells by their index, each with 1 if the reference comes first in it, and otherwise -1."""


def with_references_balanced(
    sessions: Sequence[Sequence[Lineup]], sources: Sequence[Source], draw: SeededRandom
) -> list[list[Lineup]]:
    """Turn cells so that the reference is first as often as second, to within one.

    That holds over all the sessions, in each, for each source, and for each stimulus's repetitions.
    For systems it is the best of several tries.
    """
    system_of = {
        (source.name, stimulus.condition): stimulus.system
        for source in sources
        for stimulus in source.stimuli
    }
    places = [
        (number, position)
        for number, cells in enumerate(sessions)
        for position, cell in enumerate(cells)
        if cell.conditions.count(REFERENCE) == 1
    ]
    by_session, by_source, systems = [], [], []
    for number, position in places:
        cell = sessions[number][position]
        (condition,) = set(cell.conditions) - {REFERENCE}
        systems.append(system := system_of.get((cell.source, condition)) or condition)
        by_session.append((number, system, condition))
        by_source.append((cell.source, system, condition))
    best: tuple[int, _Chain] | None = None
    for _ in range(min(_MOST_TRIES, 1 + _MOST_CELLS_TRIED // (1 + len(places)))):
        chains = _chains(len(places), _couples(by_session, draw), _couples(by_source, draw))
        tried = _evened(chains, systems, draw)
        if best is None or tried[0] < best[0]:
            best = tried
        if not best[0]:
            break
    turned = [[*cells] for cells in sessions]
    for index, side in (best[1] if best else {}).items():
        number, position = places[index]
        cell = turned[number][position]
        if (cell.conditions[0] == REFERENCE) != (side > 0):
            turned[number][position] = cell.swapped()
    return turned


def _couples(paths: Sequence[tuple[Hashable, ...]], draw: SeededRandom) -> dict[int, int]:
    """Couple cells with the same path, and those left over by ever shorter starts of it."""
    partners: dict[int, int] = {}
    for length in (3, 2, 1, 0):
        waiting: dict[tuple[Hashable, ...], int] = {}
        for cell in draw.shuffled(cell for cell in range(len(paths)) if cell not in partners):
            if (other := waiting.pop(key := paths[cell][:length], None)) is None:
                waiting[key] = cell
            else:
                partners |= {cell: other, other: cell}
    return partners


def _chains(count: int, *couples: dict[int, int]) -> Iterator[_Chain]:
    seen: set[int] = set()
    for start in range(count):
        if start not in seen:
            chain, ends = {start: 1}, [start]
            while ends:
                cell = ends.pop()
                for partners in couples:
                    if (other := partners.get(cell, cell)) not in chain:
                        chain[other] = -chain[cell]
                        ends.append(other)
            seen.update(chain)
            yield chain


def _evened(
    chains: Iterator[_Chain], systems: Sequence[str], draw: SeededRandom
) -> tuple[int, _Chain]:
    """Turn each chain as suits the systems. Return how uneven they stay, and every cell's side."""
    excess: dict[str, int] = defaultdict(int)
    sides: _Chain = {}
    for chain in sorted(chains, key=len, reverse=True):
        own = Counter[str]()
        for cell, side in chain.items():
            own[systems[cell]] += side
        lean = sum(excess[system] * count for system, count in own.items())
        turn = draw.one_of((1, -1)) if not lean else -1 if lean > 0 else 1
        for system, count in own.items():
            excess[system] += turn * count
        sides |= {cell: turn * side for cell, side in chain.items()}
    return sum(count**2 - count % 2 for count in excess.values()), sides
