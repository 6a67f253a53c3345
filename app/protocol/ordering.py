"""A random order in which no source comes twice running."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from app.protocol.draw import Draw
from app.protocol.pairing import Pair


def order_pairs(pairs: Sequence[Pair], draw: Draw, *, beside: Pair | None = None) -> list[Pair]:
    """Construct an order with the fewest repeats of a source; none, if that can be done.

    `beside` is the cell next to the first one. Any choice is safe until one source holds over half
    of what is left; from then on that source must take every other place.
    """
    left = draw.shuffled(pairs)
    counts = Counter(pair.source for pair in left)
    order: list[Pair] = []
    previous = beside
    while left:
        crowded, count = counts.most_common(1)[0]
        others = len(left) - count
        last_source = previous.source if previous else None
        if count <= others:
            allowed = [pair for pair in left if pair.source != last_source]
        elif crowded != last_source or draw.fraction() * count >= others:
            # Where repeats are certain, the draw spreads them over the session.
            allowed = [pair for pair in left if pair.source == crowded]
        else:
            allowed = [pair for pair in left if pair.source != crowded]
        fresh = [pair for pair in allowed if not (previous and _share_stimulus(previous, pair))]
        previous = draw.one_of(fresh or allowed)
        left.remove(previous)
        counts[previous.source] -= 1
        order.append(previous)
    return order


def count_repeats(order: Sequence[Pair]) -> int:
    return sum(first.source == second.source for first, second in pairwise(order))


def _share_stimulus(first: Pair, second: Pair) -> bool:
    return first.source == second.source and bool({*first.conditions} & {*second.conditions})
