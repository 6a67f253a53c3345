"""From sources and options to a plan. Every method follows BT.2095-1 Annex 1, 3.2 and 3.3."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from functools import partial

from app.errors import InputError
from app.protocol.deviations import Deviation, order_deviation, timing_deviations
from app.protocol.lineups import Lineup, form_lineups
from app.protocol.methods import CellRule, Method
from app.protocol.options import PlanOptions
from app.protocol.ordering import NoOrderError, count_repeats, find_obstacle, order_lineups
from app.protocol.plan_warnings import plan_warnings
from app.protocol.randomness import SeededRandom
from app.protocol.reference_sides import with_references_balanced
from app.protocol.sessions import STABILISATION_CELLS, split_into_sessions, training_lineups
from app.protocol.sources import Source, rank_stimuli
from app.protocol.timeline import cell_seconds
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
    return plan_block(method, sources, form_lineups(method, sources, options), options)


def plan_block(
    method: Method,
    sources: Sequence[Source],
    lineups: Sequence[Lineup],
    options: PlanOptions,
    *,
    after: PlannedSession | None = None,
) -> Plan:
    """Deal the cells into sessions and order them. A block `after` a session has no training."""
    block, first_number = (after.block + 1, after.number + 1) if after else (1, 1)
    of_block = f" of block {block}" if after else ""
    ranking = rank_stimuli(sources)
    quality = partial(Lineup.quality, ranking=ranking)
    source_names = {lineup.source for lineup in lineups}
    seconds = _cell_lengths(method, options, sources, lineups)
    limit_s, shortest_session_s = (
        options.session_seconds(method),
        (STABILISATION_CELLS + 1) * max(seconds.values()),
    )
    if limit_s < shortest_session_s:
        raise InputError(
            f"A session of {limit_s} s cannot hold its stabilisation and a scored cell, which take "
            f"{float(shortest_session_s):.0f} s."
        )
    session_draw = SeededRandom(options.seed, f"sessions{of_block}")
    split = split_into_sessions(lineups, quality, seconds, limit_s, session_draw)

    def sided(sessions: Sequence[list[Lineup]]) -> Sequence[list[Lineup]]:
        if not method.pairs_with_reference:
            return sessions
        return with_references_balanced(sessions, sources, session_draw)

    split = [*zip(*map(sided, zip(*split, strict=True)), strict=True)]
    draw = SeededRandom(options.seed, f"order 1{of_block}")
    tests = [
        _order_session(opening, scored, draw, keep_sides=method.pairs_with_reference)
        for opening, scored in split
    ]
    training = []
    if not after:
        (chosen,) = sided([training_lineups(lineups, quality, session_draw)])
        training = _order_training(chosen, tests, draw)

    deviations = timing_deviations(
        method, [source for source in sources if source.name in source_names], options
    )
    if repeats := sum(count_repeats(cells) for cells in (training, *tests)):
        obstacle = find_obstacle([lineup for _, scored in split for lineup in scored])
        if not options.accept_nearest_order:
            raise NoOrderError(obstacle)
        deviations.append(order_deviation(method, repeats, obstacle, block))

    sessions = (
        [_planned_session(SessionKind.TRAINING, 0, training, seconds, block)] if training else []
    )
    sessions += [
        _planned_session(SessionKind.TEST, number, cells, seconds, block)
        for number, cells in enumerate(tests, first_number)
    ]
    pairs_rivals = method.cells == CellRule.RIVALS and not options.pairs
    warnings = plan_warnings(sources, lineups, ranking.basis, pairs_rivals=pairs_rivals)
    return Plan(
        method.name, options.seed, ranking.basis, (*deviations,), (*warnings,), (*sessions,)
    )


def _cell_lengths(
    method: Method, options: PlanOptions, sources: Sequence[Source], lineups: Sequence[Lineup]
) -> dict[Lineup, Fraction]:
    """Return the seconds that each cell takes, with its sides either way round."""
    usual = {source.name: cell_seconds(method, options, source) for source in sources}
    own = {
        Lineup(source.name, (one.condition,)): cell_seconds(
            method, options, source.as_played_by(one)
        )
        for source in sources
        for one in source.stimuli
        if one.plays
    }
    return {
        cell: own.get(cell, usual[cell.source])
        for lineup in lineups
        for cell in (lineup, lineup.swapped())
    }


def another_order(
    sessions: Sequence[PlannedSession], seed: int, order: int, *, keep_sides: bool = False
) -> tuple[PlannedSession, ...]:
    """Order each session's cells afresh, for a further group of viewers."""
    draw = SeededRandom(seed, f"order {order}")

    def lineups(session: PlannedSession, role: CellRole) -> list[Lineup]:
        cells = (cell for cell in session.cells if cell.role == role)
        return [Lineup(cell.source, cell.conditions) for cell in cells]

    tests = [
        _order_session(
            lineups(session, CellRole.STABILISATION),
            lineups(session, CellRole.SCORED),
            draw,
            keep_sides=keep_sides,
        )
        for session in sessions
        if session.kind == SessionKind.TEST
    ]
    training = [
        _order_training(lineups(session, CellRole.TRAINING), tests, draw)
        for session in sessions
        if session.kind == SessionKind.TRAINING
    ]
    orders = [*training, *tests]
    return tuple(
        replace(session, cells=_planned_cells(session.kind, cells))
        for session, cells in zip(sessions, orders, strict=True)
    )


def in_name_order(sources: Sequence[Source]) -> list[Source]:
    """Sort sources and stimuli, so that the order in which they were listed has no effect."""
    usable = [
        replace(
            source, stimuli=tuple(sorted(source.stimuli, key=lambda stimulus: stimulus.condition))
        )
        for source in sorted(sources, key=lambda source: source.name)
        if source.stimuli
    ]
    if not usable:
        raise InputError("There is nothing to plan: no source has both a reference and a stimulus.")
    return usable


def _order_session(
    opening: list[Lineup], scored: list[Lineup], draw: SeededRandom, *, keep_sides: bool
) -> list[Lineup]:
    """`keep_sides` is for an opening whose sides were drawn by themselves, and are balanced."""
    ordered = order_lineups(scored, draw)
    # The opening is built backwards from the first scored cell, so that its last source differs.
    backwards = order_lineups(opening, draw, beside=ordered[0])
    if keep_sides:
        return backwards[::-1] + ordered
    # Sides are drawn again, or a viewer could carry an answer over to the scored showing.
    return [draw.one_of((lineup, lineup.swapped())) for lineup in reversed(backwards)] + ordered


def _order_training(
    lineups: list[Lineup], tests: list[list[Lineup]], draw: SeededRandom
) -> list[Lineup]:
    """Order the training, if possible so that it is not a stretch of any test session."""
    drawn = order_lineups(lineups, draw)
    variants = [drawn, drawn[::-1]]
    variants += [
        [*drawn[:index], drawn[index].swapped(), *drawn[index + 1 :]] for index in range(len(drawn))
    ]
    for variant in variants:
        stretches = (
            test[index : index + len(variant)] for test in tests for index in range(len(test))
        )
        if variant not in stretches:
            return variant
    return drawn


def _planned_session(
    kind: SessionKind,
    number: int,
    lineups: list[Lineup],
    seconds: dict[Lineup, Fraction],
    block: int,
) -> PlannedSession:
    length = sum((seconds[lineup] for lineup in lineups), Fraction())
    return PlannedSession(kind, number, length, _planned_cells(kind, lineups), block)


def _planned_cells(kind: SessionKind, lineups: list[Lineup]) -> tuple[PlannedCell, ...]:
    def role(number: int) -> CellRole:
        if kind == SessionKind.TRAINING:
            return CellRole.TRAINING
        return CellRole.STABILISATION if number <= STABILISATION_CELLS else CellRole.SCORED

    return tuple(
        PlannedCell(number, role(number), lineup.source, lineup.conditions)
        for number, lineup in enumerate(lineups, 1)
    )
