"""Further sessions for stimuli that came late, with earlier ones repeated as a bridge."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace

from app.errors import InputError
from app.protocol import lineups
from app.protocol.built_in import method_label
from app.protocol.lineups import Lineup
from app.protocol.methods import REFERENCE, Method
from app.protocol.options import ListedPair, PlanOptions
from app.protocol.planner import CellRole, Plan, PlannedSession, in_name_order, plan_block, tested
from app.protocol.randomness import SeededRandom
from app.protocol.side_balance import with_sides_even
from app.protocol.sources import Ranking, Source, rank_stimuli
from app.text import listed

MOST_BRIDGE_CELLS = 1000
_SMALLEST_BRIDGE = 6
_NEW_FOR_EACH_REPEATED = 4

Labels = tuple[str, str]
"""A source and a condition."""
Judged = tuple[str, frozenset[str]]
"""What a vote is about: a source, with one condition or with the two that are compared."""


@dataclass(frozen=True, kw_only=True)
class ExtensionOptions:
    """What the operator chooses for an extension. All else is as the plan has it."""

    pairs: tuple[ListedPair, ...] = ()
    bridge_cells: int | None = None
    """How many earlier cells to show again. None stands for as many as a bridge needs."""
    accept_nearest_order: bool = False

    def __post_init__(self) -> None:
        if not 0 <= (self.bridge_cells or 0) <= MOST_BRIDGE_CELLS:
            raise InputError(
                f"The number of bridge cells must be from 0 to {MOST_BRIDGE_CELLS}, "
                f"not {self.bridge_cells}."
            )


def extend_plan(
    method: Method,
    sources: Sequence[Source],
    plan_options: PlanOptions,
    earlier: Sequence[PlannedSession],
    new: Set[Labels],
    options: ExtensionOptions,
) -> Plan:
    """Plan the next block, which shows every one of the `new` stimuli.

    `sources` has them and the earlier stimuli that may be shown again. `earlier` is one order of
    the sessions so far.
    """
    if method.viewed_at_will:
        raise InputError(
            f"In {method_label(method)} a source’s versions are judged against each other, so a "
            "plan cannot be extended. Put all of the clips into a new experiment."
        )
    at_hand, block = in_name_order(sources), earlier[-1].block + 1
    sources = tested(at_hand)
    draw = SeededRandom(plan_options.seed, f"pairs of block {block}")
    cells, warnings = _new_cells(method, sources, plan_options, new, options.pairs, draw)
    before = scored_lineups(earlier)
    ranking = rank_stimuli(sources)
    showable = [
        lineup
        for lineup in dict.fromkeys(before)
        if _stimuli([lineup]) <= ranking.quality.keys() and {*lineup.conditions} != {REFERENCE}
    ]
    cells += _bridge_cells(method, cells, showable, ranking, options.bridge_cells, draw)
    if not bridge_of(method, before, cells):
        warnings.append(
            f"Extension {block - 1} repeats nothing that was judged before, so the results cannot "
            "tell whether the viewers' scale has drifted."
        )
    sources = tested(only(sources, _stimuli(cells)))
    share = len(cells) * plan_options.repetitions / len(before)
    plan_options = replace(
        plan_options,
        check_cells=math.ceil(plan_options.check_cells * min(share, 1)),
        accept_nearest_order=plan_options.accept_nearest_order or options.accept_nearest_order,
    )
    checks = lineups.check_cells(sources, plan_options, draw)
    cells = lineups.repeated(cells, plan_options) + checks
    plan = plan_block(method, sources, cells, plan_options, after=earlier[-1], trap_sources=at_hand)
    plan = with_sides_even(method, plan, sources)
    return replace(plan, warnings=(*plan.warnings, *warnings))


def stimuli_of(sources: Iterable[Source]) -> set[Labels]:
    return {(source.name, one.condition) for source in sources for one in source.stimuli}


def only(sources: Iterable[Source], wanted: Set[Labels]) -> list[Source]:
    """Return the sources with just these stimuli. One that is left with no clip is left out."""
    return [
        replace(source, stimuli=tuple(kept))
        for source in sources
        if (kept := [one for one in source.stimuli if (source.name, one.condition) in wanted])
        or source.unscored
    ]


def scored_lineups(sessions: Iterable[PlannedSession]) -> list[Lineup]:
    return [
        Lineup(cell.source, cell.conditions)
        for session in sessions
        for cell in session.cells
        if cell.role == CellRole.SCORED
    ]


def bridge_of(method: Method, before: Iterable[Lineup], cells: Iterable[Lineup]) -> set[Judged]:
    """Return the stimuli that both show, or for comparisons the pairs."""
    return _judged(method, before) & _judged(method, cells)


def _stimuli(cells: Iterable[Lineup]) -> set[Labels]:
    return {(cell.source, condition) for cell in cells for condition in cell.conditions}


def _judged(method: Method, cells: Iterable[Lineup]) -> set[Judged]:
    """A lone reference is left out, as a vote at the top of the scale can show little drift."""
    if method.comparison:
        return {(cell.source, frozenset(cell.conditions)) for cell in cells}
    return {
        (source, frozenset([condition]))
        for source, condition in _stimuli(cells)
        if condition != REFERENCE
    }


def _new_cells(
    method: Method,
    sources: Sequence[Source],
    plan_options: PlanOptions,
    new: Set[Labels],
    pairs: tuple[ListedPair, ...],
    draw: SeededRandom,
) -> tuple[list[Lineup], list[str]]:
    """Return the cells that a whole new plan would have for the new stimuli, and any warning."""

    def cells_of(wanted: Set[Labels], options: PlanOptions) -> list[Lineup]:
        # A hidden reference is voted on again, as each viewer's DMOS is taken from their own.
        references = {Lineup(source, (REFERENCE,)) for source, _ in wanted}
        return [
            cell
            for cell in lineups.distinct_cells(method, sources, options, draw)
            if cell in references or wanted & _stimuli([cell])
        ]

    by_rule = replace(plan_options, pairs=(), against=None)
    cells, warnings = [], []
    if pairs:
        cells = lineups.distinct_cells(method, sources, replace(by_rule, pairs=pairs), draw)
    else:
        for options in [replace(by_rule, pairs=(pair,)) for pair in plan_options.pairs] or [
            plan_options
        ]:
            # The plan's anchor, or a clip of one of its pairs, may have been withdrawn.
            with suppress(InputError):
                cells += cells_of(new, options)
    if unpaired := new - _stimuli(cells):
        cells += cells_of(unpaired, by_rule)
        names = listed([" ".join(labels) for labels in sorted(unpaired)])
        chosen = "No listed pair has" if pairs or plan_options.pairs else "The anchor does not meet"
        warnings.append(f"{chosen} {names}, so the method's own rule for pairs was used.")
    return lineups.with_sides_balanced(method, cells, sources, plan_options, draw), warnings


def _bridge_cells(
    method: Method,
    cells: Sequence[Lineup],
    earlier: Sequence[Lineup],
    ranking: Ranking,
    count: int | None,
    draw: SeededRandom,
) -> list[Lineup]:
    """Choose earlier cells to show again as they were, from across the range of quality."""
    repeated, ranked = bridge_of(method, earlier, cells), []
    seen = {(cell.source, frozenset(cell.conditions)) for cell in cells}
    for cell in sorted(draw.shuffled(earlier), key=lambda cell: cell.quality(ranking)):
        if (key := (cell.source, frozenset(cell.conditions))) not in seen:
            seen.add(key)
            ranked.append(cell)
    if count is not None:
        return _spread(ranked, count, cells)

    fresh = len(_judged(method, cells)) - len(repeated)
    wanted = max(_SMALLEST_BRIDGE, math.ceil(fresh / _NEW_FOR_EACH_REPEATED))
    useful = [cell for cell in ranked if _judged(method, [cell]) - repeated]
    chosen: list[Lineup] = []
    while len(chosen) < len(useful) and len(repeated | _judged(method, chosen)) < wanted:
        chosen = _spread(useful, len(chosen) + 1, cells)

    # Cells of other sources keep the commonest one from following itself.
    source, own = Counter(cell.source for cell in (*cells, *chosen)).most_common(1)[0]
    lacking = 2 * own - len(cells) - len(chosen)
    others = [cell for cell in ranked if cell.source != source and cell not in chosen]
    return chosen + (
        _spread(others, lacking, (*cells, *chosen)) if 0 < lacking <= len(others) + 1 else []
    )


def _spread(ranked: Sequence[Lineup], count: int, beside: Iterable[Lineup]) -> list[Lineup]:
    """Take one cell from each of `count` equal stretches: that of the source with the fewest."""
    count, sources, chosen = min(count, len(ranked)), Counter(cell.source for cell in beside), []
    for index in range(count):
        stretch = ranked[index * len(ranked) // count : (index + 1) * len(ranked) // count]
        chosen.append(min(stretch, key=lambda cell: sources[cell.source]))
        sources[chosen[-1].source] += 1
    return chosen
