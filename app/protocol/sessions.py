"""Splitting cells into sessions, and choosing the cells for stabilisation and training."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from app.protocol.draw import Draw
from app.protocol.lineups import Lineup

STABILISATION_CELLS = 4
Quality = Callable[[Lineup], float]


def split_into_sessions(
    lineups: Sequence[Lineup],
    quality: Quality,
    seconds: Mapping[str, Fraction],
    limit_s: int,
    draw: Draw,
) -> list[tuple[list[Lineup], list[Lineup]]]:
    """The fewest evenly dealt sessions within the limit, each as (stabilisation, scored)."""
    ranked = sorted(draw.shuffled(lineups), key=quality)
    shortest = min(seconds.values())
    total = sum(seconds[lineup.source] for lineup in lineups)
    count = max(
        math.ceil(total / (limit_s - STABILISATION_CELLS * shortest)),
        math.ceil(len(lineups) / (limit_s // shortest - STABILISATION_CELLS)),
    )
    while True:
        sessions = []
        for scored in _deal(ranked, count, seconds):
            opening = _stabilisation(scored, quality)
            if sum(seconds[lineup.source] for lineup in (*opening, *scored)) > limit_s:
                break
            sessions.append((opening, scored))
        else:
            return sessions
        count += 1


def _deal(
    ranked: Sequence[Lineup], count: int, seconds: Mapping[str, Fraction]
) -> list[list[Lineup]]:
    """Deal each source round the sessions, giving better cells to those that have had worse."""
    by_source = defaultdict(list)
    for rank, lineup in enumerate(ranked):
        by_source[lineup.source].append((2 * rank - len(ranked) + 1, lineup))
    sessions: list[list[Lineup]] = [[] for _ in range(count)]
    lean = [0] * count
    dealt = 0
    # The largest source goes first, so that its odd cells land in the longer sessions.
    for source in sorted(by_source, key=lambda name: (-len(by_source[name]), -seconds[name])):
        cells = by_source[source]
        for start in range(0, len(cells), count):
            hand = cells[start : start + count]
            turns = [(dealt + offset) % count for offset in range(len(hand))]
            turns.sort(key=lambda session: -lean[session])
            for session, (centred_rank, lineup) in zip(turns, hand, strict=True):
                sessions[session].append(lineup)
                lean[session] += centred_rank
            dealt += len(hand)
    return sessions


def _stabilisation(scored: Sequence[Lineup], quality: Quality) -> list[Lineup]:
    return _spread(sorted(scored, key=quality), (1, 0, 0.5, 0.5))


def training_lineups(lineups: Sequence[Lineup], quality: Quality, draw: Draw) -> list[Lineup]:
    """Six cells across the range of quality; five where the experiment has fewer than six."""
    places = (1, 0, 0.4, 0.6, 0.2, 0.8) if len(lineups) >= 6 else (1, 0, 0.5, 0.25, 0.75)
    return _spread(sorted(draw.shuffled(lineups), key=quality), places)


def _spread(ranked: Sequence[Lineup], places: Sequence[float]) -> list[Lineup]:
    """The cell nearest each place from worst (0) to best (1), keeping the set fit to be ordered."""
    most_of_one_source = math.ceil(len(places) / 2)
    uses: Counter[int] = Counter()
    sources: Counter[str] = Counter()
    chosen = []
    for place in places:
        *_, rank = min(
            (
                sources[lineup.source] >= most_of_one_source,
                uses[rank],
                abs(rank - place * (len(ranked) - 1)),
                rank,
            )
            for rank, lineup in enumerate(ranked)
        )
        uses[rank] += 1
        sources[ranked[rank].source] += 1
        chosen.append(ranked[rank])
    return chosen
