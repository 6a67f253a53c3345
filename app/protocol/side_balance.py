"""Order cells so that each system has the source on its left as often as on its right.

A cell's number decides the source's side. Two scored cells of one source can change places within
their session without breaking any rule of the order, so they do while that evens the sides out.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from app.protocol.methods import Method
from app.protocol.planner import CellRole, Plan, PlannedCell, PlannedSession
from app.protocol.sides import SourceSide, is_mirrored, source_side
from app.protocol.sources import Source

Systems = Mapping[tuple[str, str], str]
"""The system of each stimulus, by source and condition."""
_Group = tuple[str, ...]
# A verdict is on systems, so their balance comes before that of conditions and repeated stimuli.
_WEIGHTS = {"system": 100, "condition": 10, "stimulus": 1}


def with_sides_even(method: Method, plan: Plan, sources: Sequence[Source]) -> Plan:
    systems = {
        (source.name, one.condition): one.system for source in sources for one in source.stimuli
    }
    return replace(plan, sessions=with_source_sides_even(method, plan.sessions, systems))


def with_source_sides_even(
    method: Method, sessions: Sequence[PlannedSession], systems: Systems
) -> tuple[PlannedSession, ...]:
    """Return the sessions with their scored cells reordered, if the source changes sides."""
    if source_side(method) is not SourceSide.CHANGING:
        return tuple(sessions)

    def groups_of(cell: PlannedCell) -> Counter[_Group]:
        return Counter(
            group
            for condition in cell.conditions
            for group in (
                ("system", systems.get((cell.source, condition)) or condition),
                ("condition", condition),
                ("stimulus", cell.source, condition),
            )
        )

    cells = [[*session.cells] for session in sessions]
    excess: Counter[_Group] = Counter()
    places: dict[tuple[int, str], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for session, ordered in enumerate(cells):
        for place, cell in enumerate(ordered):
            if cell.role == CellRole.SCORED:
                mirrored = is_mirrored(method, cell.number)
                places[session, cell.source][mirrored].append(place)
                (excess.subtract if mirrored else excess.update)(groups_of(cell))

    def exchange(ordered: list[PlannedCell], usual: int, mirrored: int) -> bool:
        """Exchange two cells on opposite sides, if that lessens the sum of squared excesses."""
        one, other = ordered[usual], ordered[mirrored]
        moved = groups_of(other)
        moved.subtract(groups_of(one))
        if sum(_WEIGHTS[group[0]] * by * (excess[group] + by) for group, by in moved.items()) >= 0:
            return False
        excess.update({group: 2 * by for group, by in moved.items()})
        ordered[usual] = replace(other, number=one.number)
        ordered[mirrored] = replace(one, number=other.number)
        return True

    while sum(
        exchange(cells[session], *pair)
        for (session, _), sides in places.items()
        for pair in product(*sides)
    ):
        pass
    return tuple(
        replace(session, cells=(*ordered,))
        for session, ordered in zip(sessions, cells, strict=True)
    )
