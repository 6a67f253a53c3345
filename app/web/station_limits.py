"""How often viewers by link may ask. Each process counts in its memory, so that costs no write."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import cast

from anyio import CapacityLimiter
from fastapi import Request

from app.errors import TooManyTriesError

_WINDOW_S = 60
_KITS_AT_ONCE, _OF_ONE_KIT = 8, 2
"""Each download holds one cell on the disk."""


class Limit:
    """At most so many in a minute for each asker. All counts are dropped when the minute ends."""

    def __init__(self, most: int, what: str, clock: Callable[[], float]) -> None:
        self.most, self._what, self._clock = most, what, clock
        self._counts: Counter[object] = Counter()
        self._ends_at = -math.inf
        self._lock = threading.Lock()

    def count(self, asker: object, amount: int = 1) -> None:
        with self._lock:
            if (now := self._clock()) >= self._ends_at:
                self._counts, self._ends_at = Counter(), now + _WINDOW_S
            if self._counts[asker] + amount > self.most:
                refusal = TooManyTriesError(f"Too many {self._what}. Try again in a minute.")
                refusal.retry_after_s = math.ceil(self._ends_at - now)
                raise refusal
            self._counts[asker] += amount


class StationLimits:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        # These two are for each address. A wrong link is never held against a right one.
        self.joins = Limit(1200, "viewers from this address", clock)
        self.wrong_links = Limit(60, "wrong links", clock)
        # These are for each viewer, so that an office behind one address does not share them.
        self.requests = Limit(1200, "requests", clock)
        self.votes = Limit(600, "votes", clock)
        self.downloads = Limit(300, "downloads", clock)
        self.file_reads = CapacityLimiter(4)
        """The threads that read their clips are counted apart from those of a room's display."""
        self.kits = Limit(5, "downloads of a kit", clock)
        self.sheets = Limit(60, "requests about a kit", clock)
        self.kit_cutters = CapacityLimiter(2)
        self._kits_under_way: list[str] = []

    @contextmanager
    def sending_kit(self, code: str) -> Iterator[None]:
        """Hold a place among the downloads of kits. Only the event loop may call this."""
        under_way = self._kits_under_way
        if len(under_way) >= _KITS_AT_ONCE or under_way.count(code) >= _OF_ONE_KIT:
            refusal = TooManyTriesError("Too many kits are being sent. Try again in a minute.")
            refusal.retry_after_s = _WINDOW_S
            raise refusal
        under_way.append(code)
        try:
            yield
        finally:
            under_way.remove(code)


def limits_of(request: Request) -> StationLimits:
    return cast(StationLimits, request.app.state.station_limits)
