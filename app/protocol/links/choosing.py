"""Choose one viewer's scored cells from one block, the least-rated first."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from app.protocol.links.deck import Block, Card, DeckSession, Target
from app.protocol.links.tally import Tally
from app.protocol.methods import REFERENCE
from app.protocol.randomness import SeededRandom

_SHORTLIST = 24
_STIMULI_FOR_A_REFERENCE = 3
_SEEN = (math.inf, 0, 0)
Level = tuple[float, int, int]
"""How much a cell is needed. The lowest is dealt first."""


@dataclass(frozen=True)
class Pile:
    """The scored cells of one of a viewer's sessions, with the session that lends the others."""

    session: DeckSession
    scored: list[Card]


class _Bid(NamedTuple):
    """A source's claim to the next place. The lowest wins."""

    level: Level
    crowds: bool
    """Whether the source would have over half of the session."""
    is_dear: bool
    """Whether it would cost a vote on one hidden reference too many."""
    share: float
    is_linked: bool
    turn: int
    source: str


class Chooser:
    """It makes one attempt at one subset, and leaves the tally as it is."""

    def __init__(self, block: Block, tally: Tally, wanted: int | None, draw: SeededRandom) -> None:
        self._block, self._tally, self._wanted, self._draw = block, tally, wanted, draw
        self._held: set[Target] = set()
        self._parts: set[int] = set()
        self._traits: Counter[str | int] = Counter()
        self._sources: Counter[str] = Counter()
        self._referenced: set[str] = set()
        self._most_sources = 0
        self._queues: dict[str, list[Card]] = defaultdict(list)
        self._levels = {card: self._level(card) for card in draw.shuffled(block.cards)}
        for card in sorted(self._levels, key=self._levels.__getitem__):
            if self._may_deal(card):
                self._queues[card.source].append(card)
        self._stock = Counter((card.source, level[0]) for card, level in self._levels.items())

    def piles(self, count: int) -> list[Pile]:
        """Return up to `count` cells, in the fewest sessions that are sure to hold them."""
        needed = math.ceil(count / self._block.capacity)
        # A session that has lost traps to a withdrawal lends its cells last.
        lenders = sorted(self._draw.shuffled(self._block.sessions), key=lambda one: -len(one.traps))
        self._most_sources = max(2, count // (_STIMULI_FOR_A_REFERENCE + 1))
        piles = []
        for index in range(needed):
            session = lenders[index % len(lenders)]
            room = min(math.ceil(count / (needed - index)), self._block.capacity)
            if scored := self._fill(session, room):
                piles.append(Pile(session, scored))
                count -= len(scored)
        return piles

    def _counts(self, card: Card) -> list[int]:
        return [self._tally.viewers[one] for one in card.targets if one not in self._held]

    def _level(self, card: Card) -> Level:
        counts = self._counts(card)
        return (min(counts), -len(counts), max(counts)) if counts else _SEEN

    def _may_deal(self, card: Card) -> bool:
        """A cell that is not needed may fill up a subset, to one vote over the target."""
        counts, wanted = self._counts(card), self._wanted
        return wanted is None or not counts or min(counts) < wanted or max(counts) == wanted

    def _with_reference(self, card: Card) -> list[Card]:
        has_one = card.source in self._referenced or REFERENCE in card.lineup.conditions
        reference = None if has_one else self._block.references.get(card.source)
        return [card, reference] if reference else [card]

    def _fill(self, session: DeckSession, room: int) -> list[Card]:
        shown = Counter(card.source for card in session.traps)
        half = math.ceil((room + len(session.traps)) / 2)
        scored: list[Card] = []
        while source := self._next_source(shown, half, room - len(scored)):
            cards = self._with_reference(self._take(source))
            self._referenced.update([source] * (len(cards) - 1))
            shown[source] += len(cards)
            scored += cards
        return self._orderable(session, scored, room) if self._block.can_alternate else scored

    def _next_source(self, shown: Counter[str], half: int, room: int) -> str | None:
        """Take sources in proportion to their least-rated cells, so that none is left over."""
        bids: list[_Bid] = []
        for source, queue in self._queues.items():
            if queue and (size := len(self._with_reference(queue[0]))) <= room:
                level, crowds = self._levels[queue[0]], shown[source] + size > half
                is_dear = size > 1 and len(self._referenced) >= self._most_sources
                share = (self._sources[source] + 0.5) / (self._stock[source, level[0]] or 1)
                is_linked = self._tally.parts.get(queue[0].targets[0]) in self._parts
                bids.append(_Bid(level, crowds, is_dear, share, is_linked, len(bids), source))
        if self._block.can_alternate:
            fitting = [bid for bid in bids if not bid.crowds]
            # If no needed cell fits in an order, one is dealt all the same, so that it is rated.
            if self._sources or any(bid.level[0] < (self._wanted or math.inf) for bid in fitting):
                bids = fitting
        return min(bids).source if bids else None

    def _take(self, source: str) -> Card:
        queue, tally = self._queues[source], self._tally
        equals = [
            card for card in queue[:_SHORTLIST] if self._levels[card] == self._levels[queue[0]]
        ]
        card = min(
            equals,
            key=lambda card: (
                tally.parts.get(card.targets[0]) in self._parts,
                tally.deals[card.place],
                sum(self._traits[trait] for trait in card.traits),
            ),
        )
        self._held.update(card.targets)
        self._parts.update(tally.parts[one] for one in card.targets if one in tally.parts)
        self._traits.update(card.traits)
        self._sources[source] += 1
        queue.remove(card)
        for other in queue:
            if not self._held.isdisjoint(other.targets):
                self._levels[other] = self._level(other)
        queue[:] = sorted(filter(self._may_deal, queue), key=self._levels.__getitem__)
        return card

    def _orderable(self, session: DeckSession, scored: list[Card], room: int) -> list[Card]:
        """Mend a session that came out short, so that one source has over half of it."""
        while scored:
            shown = Counter(card.source for card in (*scored, *session.traps))
            source, count = shown.most_common(1)[0]
            own = [card for card in scored if card.source == source and card.targets]
            spare = self._block.references.keys() - self._referenced - {source}
            if 2 * count <= shown.total() + 1:
                break
            if spare and len(scored) < room:
                # A hidden reference has no target, so it parts two cells and overshoots nothing.
                self._referenced.add(other := self._draw.one_of(sorted(spare)))
                scored.append(self._block.references[other])
            elif len(own) > 1:
                scored.remove(own[-1])
            else:
                break
        return scored
