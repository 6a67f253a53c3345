"""Knowing that a disk is full, and keeping the room that it takes to open the database then."""

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from app.errors import NO_ROOM, DiskFullError

_FULL_BELOW_BYTES = 4 << 20
# SQLite cannot even be read without making two small files beside it.
_RESERVE_BYTES = 1 << 20
_REMEMBERED_S = 60


def free_bytes(folder: Path) -> int:
    return shutil.disk_usage(folder).free


def is_lack_of_room(error: BaseException | None) -> bool:
    """Return whether an error, or one that caused it, says that a disk is full."""
    while error:
        if isinstance(error, DiskFullError) or getattr(error, "errno", None) in NO_ROOM:
            return True
        error = error.__cause__
    return False


class Disk:
    """The disks that an installation writes to. All of its processes see the same state."""

    def __init__(self, data: Path) -> None:
        self._folders = [data, data / "media", data / "uploads"]
        self._reserve = data / "reserve"
        self._last_failure = data / "disk-full"

    def watch(self, folder: Path) -> None:
        self._folders.append(folder)

    def keep_or_spend_reserve(self) -> None:
        """Delete the reserve if the disk is full, so that a backup or a pruning can start."""
        with suppress(OSError):
            free = free_bytes(self._reserve.parent)
            if free < _RESERVE_BYTES:
                self._reserve.unlink()
            elif free > _FULL_BELOW_BYTES + _RESERVE_BYTES and not self._reserve.exists():
                # A file system that compresses would keep no room for zeros.
                self._reserve.write_bytes(os.urandom(_RESERVE_BYTES))

    def full_folder(self) -> Path | None:
        for folder in self._folders:
            with suppress(OSError):
                if free_bytes(folder) < _FULL_BELOW_BYTES:
                    return folder
        return None

    def note_failure(self) -> None:
        """Remember a write that found no room, if the free space does not show why.

        That is so for a quota, for PostgreSQL's disk, and where the failed file has been deleted.
        """
        if self.full_folder() is None:
            with suppress(OSError):
                self._last_failure.touch()

    def forget_failure(self) -> None:
        self._last_failure.unlink(missing_ok=True)

    def problem(self) -> str | None:
        """Return what to tell an operator, or None if all is well."""
        if folder := self.full_folder():
            return f"The disk of {folder} is full."
        with suppress(OSError):
            if abs(time.time() - self._last_failure.stat().st_mtime) < _REMEMBERED_S:
                return (
                    "A disk was full within the last minute. If the data folder has room, look at "
                    "its quota, at the database's disk and at the temporary folder."
                )
        return None

    def is_cause_of(self, error: BaseException) -> bool:
        """Return whether a failure comes from a full disk, and remember it if so."""
        if is_lack_of_room(error):
            self.note_failure()
            return True
        return False
