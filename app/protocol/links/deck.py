"""A plan's cells, sorted for dealing to viewers who each rate some of them."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from app.protocol.extension import Labels
from app.protocol.lineups import Lineup
from app.protocol.methods import REFERENCE, Method
from app.protocol.planner import CellRole, PlannedCell, PlannedSession, SessionKind
from app.protocol.sources import Source, rank_stimuli

_QUALITY_BANDS = 5


class CellPlace(NamedTuple):
    """Where the plan's first order has a cell."""

    session: int
    cell: int


class Target(NamedTuple):
    """What votes are wanted for: a stimulus, or a pair that is compared.

    A stimulus that an extension shows again is a target there too, or nobody would rate the bridge.
    """

    block: int
    source: str
    conditions: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Card:
    place: CellPlace
    lineup: Lineup
    seconds: float
    targets: tuple[Target, ...]
    traits: tuple[str | int, ...]
    """The systems and the bands of expected quality that it shows, which a subset should span."""

    @property
    def source(self) -> str:
        return self.lineup.source


@dataclass(frozen=True)
class DeckSession:
    """What is left of one of the plan's sessions without the withdrawn stimuli."""

    number: int
    opening: list[Card]
    traps: list[Card]
    scored: list[Card]


@dataclass(frozen=True)
class Block:
    sessions: list[DeckSession]
    cards: list[Card]
    """The scored cells that have a target."""
    references: dict[str, Card]
    """Each source's hidden reference, if a viewer's DMOS is taken from their own vote on it."""
    capacity: int
    """How many scored cells are sure to fit in a session."""

    @cached_property
    def size(self) -> int:
        return sum(len(session.scored) for session in self.sessions)

    @cached_property
    def targets(self) -> list[Target]:
        return sorted({target for card in self.cards for target in card.targets})

    @cached_property
    def can_alternate(self) -> bool:
        """Whether its cells could all be shown with no source twice running."""
        sources = Counter(
            card.source for session in self.sessions for card in (*session.scored, *session.traps)
        )
        has_several = len({card.source for card in self.cards}) > 1
        return has_several and 2 * max(sources.values()) <= sources.total() + len(self.sessions)


@dataclass(frozen=True)
class Deck:
    training: list[Card]
    blocks: list[Block]

    @cached_property
    def size(self) -> int:
        return sum(block.size for block in self.blocks)

    @cached_property
    def targets(self) -> list[Target]:
        return [target for block in self.blocks for target in block.targets]


def targets_of(method: Method, block: int, source: str, shown: Sequence[str]) -> list[Target]:
    """Return what a scored cell is a vote on. A reference that only partners a stimulus is not."""
    if method.comparison:
        return [Target(block, source, tuple(sorted(shown)))]
    judged = [condition for condition in shown if condition != REFERENCE]
    if not judged and not method.against_reference:
        judged = [REFERENCE]
    return [Target(block, source, (condition,)) for condition in dict.fromkeys(judged)]


def _traits(sources: Sequence[Source]) -> dict[Labels, tuple[str, int]]:
    quality = rank_stimuli(sources).quality
    traits = {}
    for source in sources:
        levels = sorted({quality[source.name, one.condition] for one in source.stimuli})
        bands = {level: rank * _QUALITY_BANDS // len(levels) for rank, level in enumerate(levels)}
        for one in source.stimuli:
            labels = source.name, one.condition
            traits[labels] = one.system or one.condition, bands[quality[labels]]
    return traits


def make_deck(
    method: Method,
    sessions: Sequence[PlannedSession],
    sources: Sequence[Source],
    seconds: Callable[[int, PlannedCell], float],
    limit_s: float,
    withdrawn: Set[Labels] = frozenset(),
) -> Deck:
    """`sessions` are the plan's first order. `seconds` gives the length of a block's cell."""
    traits = _traits(sources)

    def is_clean(card: Card) -> bool:
        return not any((card.source, name) in withdrawn for name in card.lineup.conditions)

    def cards_of(session: PlannedSession, role: CellRole) -> Iterable[Card]:
        for cell in (cell for cell in session.cells if cell.role == role):
            targets = targets_of(method, session.block, cell.source, cell.conditions)
            yield Card(
                CellPlace(session.number, cell.number),
                Lineup(cell.source, cell.conditions, cell.trap),
                seconds(session.block, cell),
                tuple(
                    target
                    for target in targets
                    if role == CellRole.SCORED
                    and not any((cell.source, name) in withdrawn for name in target.conditions)
                ),
                tuple(t for name in cell.conditions for t in traits.get((cell.source, name), ())),
            )

    def clean(session: PlannedSession, role: CellRole) -> list[Card]:
        return [*filter(is_clean, cards_of(session, role))]

    def block_of(tests: list[PlannedSession]) -> Block | None:
        scored = [[*cards_of(session, CellRole.SCORED)] for session in tests]
        covered = {t for cards in scored for card in cards if is_clean(card) for t in card.targets}
        # A withdrawn stimulus stays only as the partner of one that no other cell shows.
        scored = [
            [card for card in cards if is_clean(card) or {*card.targets} - covered]
            for cards in scored
        ]
        openings = [clean(session, CellRole.STABILISATION) for session in tests]
        spare = [card for opening in openings for card in opening]
        usual = sum(cell.role == CellRole.STABILISATION for cell in tests[0].cells)
        kept = [
            DeckSession(session.number, _topped_up(opening, spare, usual), traps, cards)
            for session, opening, cards in zip(tests, openings, scored, strict=True)
            for traps in [clean(session, CellRole.TRAP)]
            if cards
        ]
        every = [card for cards in scored for card in cards]
        if not (cards := [card for card in every if card.targets]):
            return None
        unscored_s = max(sum(card.seconds for card in (*one.opening, *one.traps)) for one in kept)
        capacity = math.floor((limit_s - unscored_s) / max(card.seconds for card in every) + 1e-9)
        references = {card.source: card for card in every if not card.targets}
        return Block(kept, cards, references, max(1, capacity))

    tests = (session for session in sessions if session.kind == SessionKind.TEST)
    blocks = (block_of([*of_block]) for _, of_block in groupby(tests, lambda one: one.block))
    return Deck(
        [card for session in sessions for card in clean(session, CellRole.TRAINING)],
        [block for block in blocks if block],
    )


def _topped_up(opening: list[Card], spare: Sequence[Card], count: int) -> list[Card]:
    """Replace withdrawn stabilisation cells by those of other sessions."""
    opening = [*opening]
    while len(opening) < count and (others := [c for c in spare if c not in opening]):
        sources = Counter(card.source for card in opening)
        opening.append(min(others, key=lambda card: (sources[card.source], card.seconds)))
    return opening
