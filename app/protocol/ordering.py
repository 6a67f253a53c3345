"""A random order in which no source comes twice running."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise
from typing import Self

from app.errors import InputError
from app.protocol.lineups import Lineup
from app.protocol.randomness import SeededRandom


class NoOrderCause(StrEnum):
    ONLY_SOURCE = "only source"
    DOMINANT_SOURCE = "dominant source"
    SHORT_SESSIONS = "short sessions"


@dataclass(frozen=True)
class OrderObstacle:
    """Why some source has to follow itself."""

    source: str
    """The source that is in the most scored cells."""
    cells_of_source: int
    scored_cells: int
    has_traps: bool = False
    """Whether both numbers include traps."""

    @property
    def cause(self) -> NoOrderCause:
        if self.cells_of_source == self.scored_cells:
            return NoOrderCause.ONLY_SOURCE
        if 2 * self.cells_of_source > self.scored_cells:
            return NoOrderCause.DOMINANT_SOURCE
        return NoOrderCause.SHORT_SESSIONS

    def __str__(self) -> str:
        cells = "scored cells and traps" if self.has_traps else "scored cells"
        return {
            NoOrderCause.ONLY_SOURCE: f"“{self.source}” is the only source",
            NoOrderCause.DOMINANT_SOURCE: f"“{self.source}” is in {self.cells_of_source} of the "
            f"{self.scored_cells} {cells}, which is over half",
            NoOrderCause.SHORT_SESSIONS: "a session holds too few scored cells, so its limit "
            "should be raised",
        }[self.cause]


class NoOrderError(InputError):
    """Every order repeats a source. The operator may accept the nearest one as a deviation.

    The message gives only the cause. Each front end adds the remedy in its own terms.
    """

    def __init__(self, obstacle: OrderObstacle, prefix: str = "") -> None:
        super().__init__(
            f"{prefix}No order keeps a source from being shown twice running: {obstacle}."
        )
        self.obstacle, self._prefix = obstacle, prefix

    def at(self, place: object) -> Self:
        return type(self)(self.obstacle, f"{place}: {self._prefix}")

    @property
    def needs_longer_sessions(self) -> bool:
        """Whether a higher session limit would help. Otherwise, more sources would."""
        return self.obstacle.cause == NoOrderCause.SHORT_SESSIONS


def find_obstacle(scored: Sequence[Lineup]) -> OrderObstacle:
    source, count = Counter(lineup.source for lineup in scored).most_common(1)[0]
    return OrderObstacle(source, count, len(scored), any(lineup.trap for lineup in scored))


def order_lineups(
    lineups: Sequence[Lineup], draw: SeededRandom, *, beside: Lineup | None = None
) -> list[Lineup]:
    """Construct an order with the fewest repeats of a source, which is none if that can be done.

    `beside` is the cell next to the first one. Any choice is safe until one source holds over half
    of what is left. From then on, that source must take every other place.

    Each trap waits for a place that is drawn for it, unless a repeat would come of waiting.
    """
    remaining = draw.shuffled(lineups)
    due = _trap_places(remaining, draw)
    counts = Counter(lineup.source for lineup in remaining)
    order: list[Lineup] = []
    previous = beside
    while remaining:
        commonest, count = counts.most_common(1)[0]
        others = len(remaining) - count
        last_source = previous.source if previous else None
        if count <= others:
            allowed = [lineup for lineup in remaining if lineup.source != last_source]
        elif commonest != last_source or draw.fraction() * count >= others:
            # Where repeats are certain, the draw spreads them over the session.
            allowed = [lineup for lineup in remaining if lineup.source == commonest]
        else:
            allowed = [lineup for lineup in remaining if lineup.source != commonest]
        without_shared_stimulus = [
            lineup for lineup in allowed if not (previous and _share_stimulus(previous, lineup))
        ]
        choices = without_shared_stimulus or allowed
        if due:
            is_due = due[0] <= len(order)
            choices = [lineup for lineup in choices if bool(lineup.trap) == is_due] or choices
        previous = draw.one_of(choices)
        if previous.trap:
            del due[0]
        remaining.remove(previous)
        counts[previous.source] -= 1
        order.append(previous)
    return order


def _trap_places(lineups: Sequence[Lineup], draw: SeededRandom) -> list[int]:
    """Draw one place from each of as many equal stretches as there are traps."""
    traps = sum(lineup.trap is not None for lineup in lineups)
    stretches = pairwise(index * len(lineups) // traps for index in range(traps + 1) if traps)
    return [draw.one_of(range(start, end)) for start, end in stretches]


def order_session(
    opening: list[Lineup], rest: list[Lineup], draw: SeededRandom, *, keep_sides: bool
) -> list[Lineup]:
    """`keep_sides` is for an opening whose sides were drawn by themselves, and are balanced."""
    ordered = order_lineups(rest, draw)
    # The opening is built backwards from the first scored cell, so that its last source differs.
    backwards = order_lineups(opening, draw, beside=ordered[0])
    if keep_sides:
        return backwards[::-1] + ordered
    # Sides are drawn again, or a viewer could carry an answer over to the scored showing.
    return [draw.one_of((lineup, lineup.swapped())) for lineup in reversed(backwards)] + ordered


def order_training(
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


def count_repeats(order: Sequence[Lineup]) -> int:
    """Count the cells that have the same source as the cell before."""
    return sum(first.source == second.source for first, second in pairwise(order))


def _share_stimulus(first: Lineup, second: Lineup) -> bool:
    return first.source == second.source and bool({*first.conditions} & {*second.conditions})
