"""From sources and options to a plan: BT.2095-1 Annex 1, clauses 3 to 3.3."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Literal

from app.errors import InputError
from app.protocol.draw import Draw
from app.protocol.material import PlanOptions, Source, rank_stimuli
from app.protocol.methods import Method
from app.protocol.ordering import count_repeats, order_pairs
from app.protocol.pairing import Pair, form_pairs
from app.protocol.sessions import STABILISATION_CELLS, split_into_sessions, training_pairs
from app.protocol.timeline import cell_seconds, frames_in

Kind = Literal["training", "test"]
Role = Literal["training", "stabilisation", "scored"]


class NoOrderError(InputError):
    """Every order repeats a source. The operator may accept the nearest as a deviation."""


@dataclass(frozen=True)
class PlannedCell:
    number: int
    role: Role
    source: str
    conditions: tuple[str, ...]
    """In the order shown."""


@dataclass(frozen=True)
class PlannedSession:
    kind: Kind
    number: int
    seconds: Fraction
    cells: tuple[PlannedCell, ...]

    @property
    def title(self) -> str:
        return session_title(self.kind, self.number)


def session_title(kind: str, number: int) -> str:
    return "Training" if kind == "training" else f"Session {number}"


def run_title(number: int, kind: str, session: int, group: int) -> str:
    return f"Run {number} ({session_title(kind, session)}{f', group {group}' if group > 1 else ''})"


@dataclass(frozen=True)
class Plan:
    method: str
    seed: int
    ranked_by: str | None
    deviations: tuple[str, ...]
    warnings: tuple[str, ...]
    sessions: tuple[PlannedSession, ...]


def make_plan(method: Method, sources: Sequence[Source], options: PlanOptions) -> Plan:
    sources = _in_name_order(sources)
    ranking = rank_stimuli(sources)

    def quality(pair: Pair) -> float:
        first, second = pair.conditions
        return ranking.quality[pair.source, first] + ranking.quality[pair.source, second]

    pairs = form_pairs(sources, options)
    shown = {pair.source for pair in pairs}
    seconds = {
        each.name: cell_seconds(method, options, each) for each in sources if each.name in shown
    }
    choice = Draw(options.seed, "sessions")
    split = split_into_sessions(pairs, quality, seconds, method.session_limit_s, choice)

    draw = Draw(options.seed, "order 1")
    tests = [_order_session(opening, scored, draw) for opening, scored in split]
    training = _order_training(training_pairs(pairs, quality, choice), tests, draw)

    deviations = _timing_deviations(
        method, [each for each in sources if each.name in shown], options
    )
    if repeats := sum(count_repeats(cells) for cells in (training, *tests)):
        reason = _why_no_order([scored for _, scored in split])
        if not options.accept_nearest_order:
            raise NoOrderError(f"No order keeps a source from being shown twice running: {reason}.")
        deviations.append(f"A source follows itself {repeats} times (clause 3.2): {reason}.")

    sessions = [_numbered("training", 0, training, seconds)]
    sessions += [_numbered("test", number, cells, seconds) for number, cells in enumerate(tests, 1)]
    warnings = _warnings(sources, pairs, ranking.basis)
    return Plan(
        method.name, options.seed, ranking.basis, (*deviations,), (*warnings,), (*sessions,)
    )


def another_order(
    sessions: Sequence[PlannedSession], seed: int, order: int
) -> tuple[PlannedSession, ...]:
    """The same cells in each session, ordered afresh for a further group of viewers."""
    draw = Draw(seed, f"order {order}")

    def pairs(session: PlannedSession, role: Role) -> list[Pair]:
        cells = (cell for cell in session.cells if cell.role == role)
        return [Pair(cell.source, (cell.conditions[0], cell.conditions[1])) for cell in cells]

    training, *rest = sessions
    tests = [
        _order_session(pairs(each, "stabilisation"), pairs(each, "scored"), draw) for each in rest
    ]
    orders = [_order_training(pairs(training, "training"), tests, draw), *tests]
    return tuple(
        replace(session, cells=_cells(session.kind, cells))
        for session, cells in zip(sessions, orders, strict=True)
    )


def _in_name_order(sources: Sequence[Source]) -> list[Source]:
    """So that the order in which clips were listed has no effect on the plan."""
    usable = [
        replace(source, stimuli=tuple(sorted(source.stimuli, key=lambda each: each.condition)))
        for source in sorted(sources, key=lambda source: source.name)
        if source.stimuli
    ]
    if not usable:
        raise InputError("There is nothing to plan: no source has both a reference and a stimulus.")
    return usable


def _order_session(opening: list[Pair], scored: list[Pair], draw: Draw) -> list[Pair]:
    ordered = order_pairs(scored, draw)
    # Built backwards from the first scored cell, so that the rule holds across the boundary.
    backwards = order_pairs(opening, draw, beside=ordered[0])
    # Sides are drawn again, or a viewer could carry an answer over to the scored showing.
    return [draw.one_of((pair, pair.swapped())) for pair in reversed(backwards)] + ordered


def _order_training(pairs: list[Pair], tests: list[list[Pair]], draw: Draw) -> list[Pair]:
    drawn = order_pairs(pairs, draw)
    variants = [drawn, drawn[::-1]]
    variants += [[*drawn[:at], drawn[at].swapped(), *drawn[at + 1 :]] for at in range(len(drawn))]
    for variant in variants:
        stretches = (test[at : at + len(variant)] for test in tests for at in range(len(test)))
        if variant not in stretches:
            return variant
    return drawn


def _numbered(
    kind: Kind, number: int, pairs: list[Pair], seconds: dict[str, Fraction]
) -> PlannedSession:
    length = sum((seconds[pair.source] for pair in pairs), Fraction())
    return PlannedSession(kind, number, length, _cells(kind, pairs))


def _cells(kind: Kind, pairs: list[Pair]) -> tuple[PlannedCell, ...]:
    def role(number: int) -> Role:
        if kind == "training":
            return "training"
        return "stabilisation" if number <= STABILISATION_CELLS else "scored"

    return tuple(
        PlannedCell(at, role(at), pair.source, pair.conditions) for at, pair in enumerate(pairs, 1)
    )


def _why_no_order(sessions: list[list[Pair]]) -> str:
    counts = Counter(pair.source for scored in sessions for pair in scored)
    source, count = counts.most_common(1)[0]
    if len(counts) == 1:
        return f"“{source}” is the only source"
    return f"“{source}” is in {count} of the {counts.total()} scored cells, which is over half"


def _timing_deviations(method: Method, sources: list[Source], options: PlanOptions) -> list[str]:
    clip_s, vote_s = options.clip_seconds(method), options.vote_seconds(method)
    deviations = [
        f"{what} {float(chosen):g} s instead of {standard:g} s (clause 3)."
        for what, chosen, standard in (
            ("Clips are cut to", clip_s, method.clip_s),
            ("The time to vote is", vote_s, method.vote_s),
        )
        if chosen != standard
    ]
    return deviations + [
        f"“{source.name}” plays for {float(source.frames / source.rate):.4g} s, its own length, "
        f"instead of {float(clip_s):g} s (clause 3)."
        for source in sources
        if source.frames < frames_in(clip_s, source.rate)
    ]


def _warnings(sources: list[Source], pairs: list[Pair], ranked_by: str | None) -> list[str]:
    warnings = []
    if ranked_by is None:
        warnings.append(
            "The best and worst cells are not known, so stabilisation cells were drawn at random. "
            "Give every stimulus an expected quality or a bitrate."
        )
    if len(pairs) < STABILISATION_CELLS:
        warnings.append("With fewer than four cells, stabilisation has to show some of them twice.")
    stimuli = [each for source in sources for each in source.stimuli]
    for field in ("condition", "system", "rate_point"):
        names = sorted(
            {getattr(each, field) for each in stimuli}, key=lambda name: (name.lower(), name)
        )
        warnings += [
            f"“{first}” and “{second}” differ only in case, and are taken as different."
            for first, second in pairwise(names)
            if first.lower() == second.lower()
        ]
    paired = {(pair.source, condition) for pair in pairs for condition in pair.conditions}
    unpaired = [
        f"{source.name} {each.condition}"
        for source in sources
        for each in source.stimuli
        if (source.name, each.condition) not in paired
    ]
    if unpaired:
        warnings.append(f"In no listed pair, so never shown: {', '.join(unpaired)}.")
    return warnings
