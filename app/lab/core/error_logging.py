"""For loops that must outlive any failure, such as the database going away for a while."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger(__name__)


class RepeatedErrorLog:
    """Logs the first failure of a row of them, and not ten a second."""

    def __init__(self, who: str) -> None:
        self._who, self._failing = who, False

    @contextmanager
    def noted(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            if not self._failing:
                log.exception("%s will keep trying", self._who)
            self._failing = True
        else:
            self._failing = False
