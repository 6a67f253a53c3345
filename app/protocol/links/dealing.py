"""A viewer's assignment: an ordered subset of the plan's cells, in sessions of their own."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from app.errors import InputError
from app.protocol.lineups import Lineup
from app.protocol.links.choosing import Chooser, Pile
from app.protocol.links.deck import Block, Card, Deck
from app.protocol.links.settings import LinkSettings
from app.protocol.links.tally import Tally
from app.protocol.methods import Method
from app.protocol.ordering import count_repeats, order_lineups
from app.protocol.randomness import SeededRandom

IDLE_MINUTES = (5, 30 * 24 * 60)
_ATTEMPTS = 4
_TRAINING = 0


class AssignedSession(NamedTuple):
    stands_for: int
    """The number of the plan's session whose kind, block, title and traps it takes."""
    cards: list[Card]


def check_cells_per_viewer(method: Method, cells: int | None) -> None:
    if cells is not None and cells < 1:
        raise InputError(f"A viewer needs at least one cell, not {cells}.")
    if cells == 1 and method.against_reference and method.stimuli_a_cell == 1:
        raise InputError(
            "A viewer needs at least two cells in this method: a stimulus and its hidden reference."
        )


def check_subsets(method: Method, settings: LinkSettings) -> None:
    check_cells_per_viewer(method, settings.cells_per_viewer)
    if (wanted := settings.votes_wanted) is not None and wanted < 1:
        raise InputError(f"The votes wanted for each stimulus must be 1 or more, not {wanted}.")
    shortest, longest = IDLE_MINUTES
    if not shortest <= settings.idle_minutes <= longest:
        raise InputError(
            f"The idle time must be from {shortest} to {longest:,} minutes, "
            f"not {settings.idle_minutes}."
        )


def deal(
    deck: Deck,
    tally: Tally,
    seed: int,
    viewer: int,
    cells: int | None = None,
    wanted: int | None = None,
) -> list[AssignedSession]:
    """Deal the viewer of this number that many scored cells, or all, and add them to the tally.

    Return nothing if every target has the votes that are `wanted`.
    """
    draw = SeededRandom(seed, f"viewer {viewer}")
    blocks = [block for block in deck.blocks if tally.lacks(block.targets, wanted)]
    piles: list[Pile] = []
    left = deck.size if cells is None else cells
    # A subset keeps to one block where it can, as each further one costs a session.
    for block in sorted(blocks, key=lambda one: fmean(tally.viewers[t] for t in one.targets)):
        is_over = wanted is not None and max(tally.viewers[t] for t in block.targets) > wanted
        if cells is None or (left >= block.size and not is_over):
            piles += [Pile(session, session.scored) for session in block.sessions]
        elif left > 0:
            piles += _subset(block, tally, min(left, block.size), wanted, draw)
        left -= block.size
    if not piles:
        return []
    tally.add(viewer, (card for pile in piles for card in pile.scored))
    piles.sort(key=lambda pile: pile.session.number)
    training = [AssignedSession(_TRAINING, _ordered(deck.training, draw))] if deck.training else []
    return training + [AssignedSession(pile.session.number, _session(pile, draw)) for pile in piles]


def _subset(
    block: Block, tally: Tally, count: int, wanted: int | None, draw: SeededRandom
) -> list[Pile]:
    """A subset that the order's rule has cut short may be whole with another session's traps."""

    def size(piles: Sequence[Pile]) -> int:
        return sum(len(pile.scored) for pile in piles)

    attempts = []
    for _ in range(_ATTEMPTS):
        attempts.append(Chooser(block, tally, wanted, draw).piles(count))
        if size(attempts[-1]) == count:
            break
    return max(attempts, key=size)


def _ordered(cards: Sequence[Card], draw: SeededRandom, beside: Card | None = None) -> list[Card]:
    alike: dict[Lineup, list[Card]] = defaultdict(list)
    for card in cards:
        alike[card.lineup].append(card)
    lineups = [card.lineup for card in cards]
    order = order_lineups(lineups, draw, beside=beside.lineup if beside else None)
    return [alike[lineup].pop() for lineup in order]


def _session(pile: Pile, draw: SeededRandom) -> list[Card]:
    orders = []
    for _ in range(_ATTEMPTS):
        rest = _ordered([*pile.scored, *pile.session.traps], draw)
        # The opening is built backwards from the first scored cell, so that the sources differ.
        order = _ordered(pile.session.opening, draw, rest[0])[::-1] + rest
        orders.append((repeats := count_repeats([card.lineup for card in order]), order))
        if not repeats:
            break
    return min(orders, key=lambda counted: counted[0])[1]
