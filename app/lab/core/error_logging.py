"""Logging for loops that must outlive any failure, such as the database going away for a while."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from app.errors import DiskFullError
from app.lab.core.disk import is_lack_of_room

log = logging.getLogger(__name__)


class RepeatedErrorLog:
    """Logs only the first failure of a series, as a loop may fail ten times a second."""

    def __init__(self, subject: str) -> None:
        self._subject, self._failing = subject, False

    @contextmanager
    def catching(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not self._failing and is_lack_of_room(error):
                log.error("%s will keep trying. %s", self._subject, DiskFullError())
            elif not self._failing:
                log.exception("%s will keep trying", self._subject)
            self._failing = True
        else:
            self._failing = False
