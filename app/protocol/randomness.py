"""Seeded random choices that come out the same on any machine."""

import random
from collections.abc import Iterable, Sequence
from typing import TypeVar

T = TypeVar("T")


class SeededRandom:
    """A stream of random choices, which a seed and a purpose determine.

    It uses only `Random.random`, the one method whose sequence Python promises to keep.
    """

    def __init__(self, seed: int, purpose: str) -> None:
        self.fraction = random.Random(f"{seed}/{purpose}").random

    def one_of(self, items: Sequence[T]) -> T:
        return items[int(self.fraction() * len(items))]

    def shuffled(self, items: Iterable[T]) -> list[T]:
        return sorted(items, key=lambda _: self.fraction())
