"""From sources and options to a plan. Every method follows BT.2095-1 Annex 1, 3.2 and 3.3."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from functools import partial
from typing import Annotated

from pydantic import Field

from app.errors import InputError
from app.protocol.deviations import (
    Deviation,
    definition_deviations,
    order_deviation,
    timing_deviations,
    training_deviation,
)
from app.protocol.lineups import Lineup, form_lineups, own_training
from app.protocol.methods import CellRule, Method
from app.protocol.options import PlanOptions
from app.protocol.ordering import (
    NoOrderError,
    count_repeats,
    find_obstacle,
    order_session,
    order_training,
)
from app.protocol.plan_warnings import plan_warnings
from app.protocol.randomness import SeededRandom
from app.protocol.reference_sides import with_references_balanced
from app.protocol.sessions import (
    TRAINING_CELLS,
    CellLength,
    cell_lengths,
    require_training_fits,
    split_into_sessions,
    too_short,
    training_lineups,
)
from app.protocol.sources import Source, Stimulus, rank_stimuli
from app.protocol.trap_cells import TrapDealer
from app.protocol.traps import Trap
from app.protocol.versions import training_versions
from app.text import plural, stretches


class SessionKind(StrEnum):
    TRAINING = "training"
    TEST = "test"


class CellRole(StrEnum):
    TRAINING = "training"
    STABILISATION = "stabilisation"
    SCORED = "scored"
    TRAP = "trap"


@dataclass(frozen=True)
class PlannedCell:
    number: int
    role: CellRole
    source: str
    conditions: tuple[str, ...]
    """The conditions in the order shown."""
    trap: Annotated[Trap | None, Field(exclude_if=lambda trap: trap is None)] = None
    """Only a cell with the role of a trap has one."""


@dataclass(frozen=True)
class PlannedSession:
    kind: SessionKind
    number: int
    seconds: Fraction
    cells: tuple[PlannedCell, ...]
    block: int = 1
    """The block of the plan that has it. Any after the first is an extension."""

    @property
    def title(self) -> str:
        return session_title(self.kind, self.number)


def cells_named(numbers: Iterable[int]) -> str:
    """Name some cells by their numbers, as in "cells 5, 8–11"."""
    in_order = sorted(numbers)
    return f"{plural(len(in_order), 'cell')} {', '.join(stretches(in_order))}"


def session_title(kind: SessionKind, number: int) -> str:
    return "Training" if kind == SessionKind.TRAINING else f"Session {number}"


def run_title(number: int, kind: SessionKind, session: int, group: int) -> str:
    return f"Run {number} ({session_title(kind, session)}{f', group {group}' if group > 1 else ''})"


@dataclass(frozen=True)
class Plan:
    method: str
    seed: int
    ranked_by: str | None
    deviations: tuple[Deviation, ...]
    warnings: tuple[str, ...]
    sessions: tuple[PlannedSession, ...]


def make_plan(method: Method, sources: Sequence[Source], options: PlanOptions) -> Plan:
    """Form the cells, deal them into sessions and order them. The seed decides every choice."""
    sources = in_name_order(sources)
    lineups = form_lineups(method, tested(sources), options)
    return plan_block(method, sources, lineups, options)


def plan_block(
    method: Method,
    sources: Sequence[Source],
    lineups: Sequence[Lineup],
    options: PlanOptions,
    *,
    after: PlannedSession | None = None,
    trap_sources: Sequence[Source] = (),
) -> Plan:
    """Deal the cells into sessions and order them. A block `after` a session has no training.

    Marked clips and their partners come from `trap_sources`, which by default are the `sources`.
    """
    block, first_number = (after.block + 1, after.number + 1) if after else (1, 1)
    of_block = f" of block {block}" if after else ""
    trap_sources = trap_sources or sources
    ranking = rank_stimuli(sources)
    quality = partial(Lineup.quality, ranking=ranking)
    seconds = cell_lengths(method, options, trap_sources)
    traps = TrapDealer(
        method, trap_sources, options, SeededRandom(options.seed, f"traps{of_block}")
    )
    scored_seconds = {lineup: seconds(lineup) for lineup in lineups}
    longest = max(scored_seconds.values())
    limit_s = options.session_seconds(method)
    traps_s = traps.seconds_a_session(seconds, longest)
    opening_cells = method.stabilisation_cells
    if limit_s < (shortest_session_s := (opening_cells + 1) * longest + traps_s):
        raise InputError(
            too_short(method, limit_s, f"{float(shortest_session_s):.0f}", traps_s > 0)
        )
    session_draw = SeededRandom(options.seed, f"sessions{of_block}")
    split = split_into_sessions(
        lineups, quality, scored_seconds, limit_s - traps_s, session_draw, opening_cells
    )

    def sided(sessions: Sequence[list[Lineup]]) -> Sequence[list[Lineup]]:
        if not method.pairs_with_reference:
            return sessions
        return with_references_balanced(sessions, sources, session_draw)

    split = [*zip(*map(sided, zip(*split, strict=True)), strict=True)]
    split = [(opening, scored + traps.deal(scored)) for opening, scored in split]
    draw = SeededRandom(options.seed, f"order 1{of_block}")
    tests = [
        order_session(opening, rest, draw, keep_sides=method.pairs_with_reference)
        for opening, rest in split
    ]
    training, own = [], []
    if not after:
        own = own_training(method, sources, options.seed)
        require_training_fits(own, seconds, limit_s)
        if own:
            chosen = own
        elif method.viewed_at_will:
            source = session_draw.one_of(tested(sources))
            chosen = [Lineup(source.name, training_versions(source, session_draw))]
        else:
            (chosen,) = sided([training_lineups(lineups, quality, session_draw)])
        training = order_training(chosen, tests, draw)

    source_names = {lineup.source for lineup in lineups}
    deviations = definition_deviations(method) + timing_deviations(
        method, [source for source in sources if source.name in source_names], options
    )
    # A lab often has one source to spare for training, and no score suffers if that is repeated.
    repeats = sum(map(count_repeats, tests if own else (training, *tests)))
    # A cell that is viewed at will shows one source many times running by design.
    if repeats and not method.viewed_at_will:
        obstacle = find_obstacle([lineup for _, rest in split for lineup in rest])
        if not options.accept_nearest_order:
            raise NoOrderError(obstacle)
        deviations.append(order_deviation(method, repeats, obstacle, block))
    if own and len(own) not in TRAINING_CELLS and not method.viewed_at_will:
        deviations.append(training_deviation(method, len(own)))

    sessions = (
        [_planned_session(SessionKind.TRAINING, 0, training, seconds, block, 0)] if training else []
    )
    sessions += [
        _planned_session(SessionKind.TEST, number, cells, seconds, block, opening_cells)
        for number, cells in enumerate(tests, first_number)
    ]
    pairs_rivals = method.cells == CellRule.RIVALS and not options.pairs
    warnings = plan_warnings(
        sources, lineups, ranking.basis, pairs_rivals=pairs_rivals, is_stabilised=opening_cells > 0
    )
    if not after:
        warnings += traps.warnings()
    return Plan(
        method.name, options.seed, ranking.basis, (*deviations,), (*warnings,), (*sessions,)
    )


def another_order(
    sessions: Sequence[PlannedSession], seed: int, order: int, *, keep_sides: bool = False
) -> tuple[PlannedSession, ...]:
    """Order each session's cells afresh, for a further group of viewers."""
    draw = SeededRandom(seed, f"order {order}")

    def lineups(session: PlannedSession, *roles: CellRole) -> list[Lineup]:
        cells = (cell for cell in session.cells if cell.role in roles)
        return [Lineup(cell.source, cell.conditions, cell.trap) for cell in cells]

    tests = [
        order_session(
            lineups(session, CellRole.STABILISATION),
            lineups(session, CellRole.SCORED, CellRole.TRAP),
            draw,
            keep_sides=keep_sides,
        )
        for session in sessions
        if session.kind == SessionKind.TEST
    ]
    training = [
        order_training(lineups(session, CellRole.TRAINING), tests, draw)
        for session in sessions
        if session.kind == SessionKind.TRAINING
    ]
    orders = [*training, *tests]
    return tuple(
        replace(
            session,
            cells=_planned_cells(
                session.kind, cells, len(lineups(session, CellRole.STABILISATION))
            ),
        )
        for session, cells in zip(sessions, orders, strict=True)
    )


def in_name_order(sources: Sequence[Source]) -> list[Source]:
    """Sort sources and stimuli, so that the order in which they were listed has no effect."""

    def by_condition(clips: Iterable[Stimulus]) -> tuple[Stimulus, ...]:
        return tuple(sorted(clips, key=lambda clip: clip.condition))

    if not tested(sources):
        cause = "no source has both a reference and a stimulus"
        if any(source.unscored for source in sources):
            cause = "every stimulus is for training or for traps"
        raise InputError(f"There is nothing to plan: {cause}.")
    return [
        replace(
            source, stimuli=by_condition(source.stimuli), unscored=by_condition(source.unscored)
        )
        for source in sorted(sources, key=lambda source: source.name)
        if source.stimuli or source.unscored
    ]


def tested(sources: Iterable[Source]) -> list[Source]:
    """Leave out the sources that are only for training or for traps."""
    return [source for source in sources if source.stimuli]


def _planned_session(
    kind: SessionKind,
    number: int,
    lineups: list[Lineup],
    seconds: CellLength,
    block: int,
    opening_cells: int,
) -> PlannedSession:
    length = sum(map(seconds, lineups), Fraction())
    return PlannedSession(kind, number, length, _planned_cells(kind, lineups, opening_cells), block)


def _planned_cells(
    kind: SessionKind, lineups: list[Lineup], opening_cells: int
) -> tuple[PlannedCell, ...]:
    def role(number: int, lineup: Lineup) -> CellRole:
        if kind == SessionKind.TRAINING:
            return CellRole.TRAINING
        if lineup.trap:
            return CellRole.TRAP
        return CellRole.STABILISATION if number <= opening_cells else CellRole.SCORED

    return tuple(
        PlannedCell(number, role(number, lineup), lineup.source, lineup.conditions, lineup.trap)
        for number, lineup in enumerate(lineups, 1)
    )
