"""Values that are dear to work out and never change, kept in the process's memory."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Kept(Generic[Value]):
    """Unlike `lru_cache`, it lets a value be made from a transaction that is no part of its key."""

    def __init__(self, most: int) -> None:
        self._most, self._making = most, Lock()
        self._values: dict[Hashable, Value] = {}

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if (found := self._values.get(key)) is not None:
            return found
        with self._making:
            if key not in self._values:
                self._values[key] = make()
                if len(self._values) > self._most:
                    del self._values[next(iter(self._values))]
            return self._values[key]
