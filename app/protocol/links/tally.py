"""How many viewers have rated each target, or hold it in a subset that is still out."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from app.protocol.links.deck import Card, CellPlace, Target


@dataclass
class Tally:
    viewers: Counter[Target] = field(default_factory=Counter)
    """A viewer counts once, however often they see a target, as their votes are averaged."""
    parts: dict[Target, int] = field(default_factory=dict)
    """Targets that viewers link with each other have the same number."""
    deals: Counter[CellPlace] = field(default_factory=Counter)
    """How often each cell of several clips was dealt, so that partners and sides take turns."""

    def lacks(self, targets: Iterable[Target], wanted: int | None) -> bool:
        return any(wanted is None or self.viewers[target] < wanted for target in targets)

    def add(self, viewer: int, cards: Iterable[Card]) -> None:
        """Count the scored cells that were dealt to the viewer of this number."""
        cards = [*cards]
        targets = {target for card in cards for target in card.targets}
        self.viewers.update(targets)
        self.deals.update(card.place for card in cards if len(card.lineup.conditions) > 1)
        joined = {self.parts.get(target) for target in targets}
        targets |= {target for target, part in self.parts.items() if part in joined}
        self.parts |= dict.fromkeys(targets, viewer)
