"""Splitting cells into sessions, and choosing the cells for stabilisation and training."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import cycle, islice

from app.errors import InputError
from app.protocol.lineups import Lineup
from app.protocol.methods import STABILISATION_CELLS, Method
from app.protocol.options import PlanOptions
from app.protocol.randomness import SeededRandom
from app.protocol.sources import Source
from app.protocol.timeline import cell_seconds
from app.text import counted

TRAINING_CELLS = (5, 6)
Quality = Callable[[Lineup], float]
CellLength = Callable[[Lineup], Fraction]


def cell_lengths(method: Method, options: PlanOptions, sources: Sequence[Source]) -> CellLength:
    """Return a function that gives the seconds that a cell takes."""
    by_name = {source.name: source for source in sources}
    usual = cache(lambda name, stimuli: cell_seconds(method, options, by_name[name], stimuli))
    own: dict[tuple[str, ...], Fraction] = {
        (source.name, one.condition): cell_seconds(method, options, source.as_played_by(one))
        for source in sources
        for one in (*source.stimuli, *source.unscored)
        if one.plays
    }
    return lambda cell: (
        own.get((cell.source, *cell.conditions)) or usual(cell.source, len(cell.conditions))
    )


def too_short(method: Method, limit_s: int, needed_s: str, has_traps: bool = False) -> str:
    """Say that a session cannot hold the least that it must."""
    unscored = "its stabilisation, its traps" if has_traps else "its stabilisation"
    least = (
        f"{unscored} and a scored cell, which take"
        if method.stabilisation_cells
        else "a cell, which takes about"
    )
    return f"A session of {limit_s} s cannot hold {least} {needed_s} s."


def require_training_fits(training: Sequence[Lineup], seconds: CellLength, limit_s: int) -> None:
    if (length := sum(map(seconds, training))) > limit_s:
        raise InputError(
            f"The training clips make {counted(len(training), 'cell')}, which take "
            f"{float(length):.0f} s, and a session may last {limit_s} s. Training needs only a few "
            "cells, so give fewer clips the role “training”."
        )


def split_into_sessions(
    lineups: Sequence[Lineup],
    quality: Quality,
    seconds: Mapping[Lineup, Fraction],
    limit_s: Fraction,
    draw: SeededRandom,
    opening_cells: int = STABILISATION_CELLS,
) -> list[tuple[list[Lineup], list[Lineup]]]:
    """Deal the cells evenly into the fewest sessions that keep within the limit.

    Return each session's stabilisation cells and its scored cells.
    """
    ranked = sorted(draw.shuffled(lineups), key=quality)
    ranks_by_source = _ranks_by_source(ranked, seconds)
    lengths = [seconds[ranked[rank]] for ranks in ranks_by_source for rank in ranks]
    shortest = min(seconds.values())
    count = max(
        math.ceil(sum(lengths) / (limit_s - opening_cells * shortest)),
        math.ceil(len(lineups) / (limit_s // shortest - opening_cells)),
    )
    # Cells go round the sessions in turn, so the first one's length is known without dealing.
    while sum(first := lengths[::count]) + opening_cells * min(first) > limit_s:
        count += 1
    while True:
        sessions = []
        for ranks in _deal(ranks_by_source, count):
            scored = [ranked[rank] for rank in ranks]
            opening = _stabilisation(scored, quality)[:opening_cells]
            if sum(seconds[lineup] for lineup in (*opening, *scored)) > limit_s:
                break
            sessions.append((opening, scored))
        else:
            return sessions
        count += 1


def _ranks_by_source(
    ranked: Sequence[Lineup], seconds: Mapping[Lineup, Fraction]
) -> list[list[int]]:
    """Group the ranks by source, largest first, so that its odd cells go to the longer sessions."""
    ranks = defaultdict(list)
    for rank, lineup in enumerate(ranked):
        ranks[lineup.source].append(rank)
    in_turn = sorted(ranks, key=lambda name: (-len(ranks[name]), -seconds[ranked[ranks[name][0]]]))
    return [ranks[name] for name in in_turn]


def _deal(ranks_by_source: Sequence[Sequence[int]], count: int) -> list[list[int]]:
    """Deal each source round the sessions, giving better cells to those that have had worse."""
    best = sum(map(len, ranks_by_source)) - 1
    sessions: list[list[int]] = [[] for _ in range(count)]
    shortfall = [0] * count
    turns = cycle(range(count))
    for ranks in ranks_by_source:
        for start in range(0, len(ranks), count):
            hand = ranks[start : start + count]
            takers = sorted(islice(turns, len(hand)), key=shortfall.__getitem__)
            for session, rank in zip(takers, hand, strict=True):
                sessions[session].append(rank)
                shortfall[session] += best - 2 * rank
    return sessions


def _stabilisation(scored: Sequence[Lineup], quality: Quality) -> list[Lineup]:
    """Choose a session's best cell, its worst and two middling ones."""
    return _spread(sorted(scored, key=quality), (1, 0, 0.5, 0.5))


def full_training(planned_cells: int) -> int:
    """Return how many cells of a training a viewer must have seen to count as trained."""
    return min(planned_cells, *TRAINING_CELLS)


def training_lineups(
    lineups: Sequence[Lineup], quality: Quality, draw: SeededRandom
) -> list[Lineup]:
    """Choose six cells across the range of quality, or five if there are fewer than six."""
    places = (1, 0, 0.4, 0.6, 0.2, 0.8) if len(lineups) >= 6 else (1, 0, 0.5, 0.25, 0.75)
    return _spread(sorted(draw.shuffled(lineups), key=quality), places)


def _spread(ranked: Sequence[Lineup], places: Sequence[float]) -> list[Lineup]:
    """Choose the cell nearest each place, from the worst (0) to the best (1).

    If it can be avoided, no source gets more than half, so that the cells can be ordered.
    """
    most_of_one_source = math.ceil(len(places) / 2)
    uses: Counter[int] = Counter()
    sources: Counter[str] = Counter()
    source_of = [lineup.source for lineup in ranked]
    chosen = []
    for place in places:
        target_rank = place * (len(ranked) - 1)
        *_, rank = min(
            (sources[source] >= most_of_one_source, uses[rank], abs(rank - target_rank), rank)
            for rank, source in enumerate(source_of)
        )
        uses[rank] += 1
        sources[source_of[rank]] += 1
        chosen.append(ranked[rank])
    return chosen
