"""A folder of cut cells that stays within a size by evicting the least recently used.

Use is recorded in a file of its own, which all processes share. A cell's own times will not do. Its
modification time says when it was cut, and many disks are mounted without access times.
"""

import json
import time
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from app.media.checksums import Checksum, checksum_path

# A room needs the cell that is playing, and the next two.
_PROTECTED_CELLS = 3
_ROOM_IDLE_AFTER_S = 3600

Usage = dict[str, float]
"""When each file was last used, by name. The order is that of use, whatever the clock did."""


class CellCache:
    def __init__(self, folder: Path, usage_file: Path, lock_file: Path, limit_bytes: int) -> None:
        self._folder = folder
        self._usage_file = usage_file
        self._lock_file = lock_file
        self._limit_bytes = limit_bytes

    def path_of(self, key: str, room: int) -> Path:
        return self._folder / f"{key}.{room}.mp4"

    def use(self, path: Path, origin: bytes) -> bool:
        """Record a use of a cell, and return whether the cache has it, cut from these parts."""
        with FileLock(self._lock_file):
            checksum = Checksum.load(checksum_path(path))
            if not (checksum and checksum.origin == origin and path.exists()):
                return False
            self._write_usage(self._usage_after(path))
            return True

    def discard(self, path: Path) -> None:
        """Take a cell out of the cache. Without its checksum it is not served, even if it stays."""
        with FileLock(self._lock_file):
            checksum_path(path).unlink(missing_ok=True)
        with suppress(OSError):
            path.unlink()

    def add(self, scratch: Path, path: Path, origin: bytes) -> None:
        """Move a finished scratch file into the cache as `path`, and evict others to make room.

        Evicted cells are moved beside `scratch`, and deleted once the lock is released: deleting a
        large file is slow, and other rooms wait for the lock.
        """
        discarded, checksum = [], replace(Checksum.of(scratch), origin=origin)
        with FileLock(self._lock_file):
            checksum.save(checksum_path(path))
            scratch.replace(path)
            sizes = self._sizes()
            recorded = self._usage_after(path)
            # A cell with no recorded use counts as the least recently used.
            usage = {name: 0.0 for name in sizes if name not in recorded}
            usage |= {name: used_at for name, used_at in recorded.items() if name in sizes}
            for name in self._to_evict(usage, sizes):
                # Windows refuses to move a file that is open. A later call will evict it.
                with suppress(OSError):
                    discarded.append((self._folder / name).rename(f"{scratch}.{name}"))
                    del usage[name]
                    checksum_path(self._folder / name).unlink()
            self._write_usage(usage)
        for file in discarded:
            with suppress(OSError):
                file.unlink()

    def _to_evict(self, usage: Usage, sizes: dict[str, int]) -> list[str]:
        """List the cells beyond the limit, except the last three of each room that is active."""
        idle_before = time.time() - _ROOM_IDLE_AFTER_S
        active_rooms = {_room_of(name) for name, used_at in usage.items() if used_at > idle_before}
        names, total_bytes, cells_by_room = [], 0, Counter[str]()
        for name in reversed(usage):
            room = _room_of(name)
            total_bytes += sizes[name]
            cells_by_room[room] += 1
            protected = room in active_rooms and cells_by_room[room] <= _PROTECTED_CELLS
            if total_bytes > self._limit_bytes and not protected:
                names.append(name)
        return names

    def _sizes(self) -> dict[str, int]:
        """Return the size of each cell by its name, oldest first."""
        cells = []
        for path in self._folder.glob("*.*.mp4"):
            with suppress(OSError):
                stat = path.stat()
                cells.append((stat.st_mtime_ns, path.name, stat.st_size))
        return {name: size for _, name, size in sorted(cells)}

    def _usage_after(self, path: Path) -> Usage:
        """Read the record, and put `path` at its end. A damaged record counts as empty."""
        now = time.time()
        try:
            recorded = json.loads(self._usage_file.read_bytes())
            # Clamp to now: after the clock is set back, a future time would keep a room active.
            usage = {name: min(used_at, now) for name, used_at in recorded.items()}
        except (OSError, ValueError, TypeError, AttributeError):
            usage = {}
        usage.pop(path.name, None)
        return usage | {path.name: now}

    def _write_usage(self, usage: Usage) -> None:
        # A full disk must not stop a cell that is already cut from playing.
        with suppress(OSError):
            self._usage_file.write_text(json.dumps(usage))


def _room_of(name: str) -> str:
    return name.split(".")[1]
