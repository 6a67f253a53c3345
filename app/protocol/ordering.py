"""A random order in which no source comes twice running."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from app.protocol.lineups import Lineup
from app.protocol.randomness import SeededRandom


def order_lineups(
    lineups: Sequence[Lineup], draw: SeededRandom, *, beside: Lineup | None = None
) -> list[Lineup]:
    """Construct an order with the fewest repeats of a source; none, if that can be done.

    `beside` is the cell next to the first one. Any choice is safe until one source holds over half
    of what is left; from then on that source must take every other place.
    """
    left = draw.shuffled(lineups)
    counts = Counter(lineup.source for lineup in left)
    order: list[Lineup] = []
    previous = beside
    while left:
        crowded, count = counts.most_common(1)[0]
        others = len(left) - count
        last_source = previous.source if previous else None
        if count <= others:
            allowed = [lineup for lineup in left if lineup.source != last_source]
        elif crowded != last_source or draw.fraction() * count >= others:
            # Where repeats are certain, the draw spreads them over the session.
            allowed = [lineup for lineup in left if lineup.source == crowded]
        else:
            allowed = [lineup for lineup in left if lineup.source != crowded]
        fresh = [
            lineup for lineup in allowed if not (previous and _share_stimulus(previous, lineup))
        ]
        previous = draw.one_of(fresh or allowed)
        left.remove(previous)
        counts[previous.source] -= 1
        order.append(previous)
    return order


def count_repeats(order: Sequence[Lineup]) -> int:
    return sum(first.source == second.source for first, second in pairwise(order))


def _share_stimulus(first: Lineup, second: Lineup) -> bool:
    return first.source == second.source and bool({*first.conditions} & {*second.conditions})
