"""The files of rendered parts, each with the checksum that it had when it was verified.

A part that is found damaged is deleted, so it is then missing like one that was never rendered.
"""

import errno
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from filelock import FileLock
from xxhash import xxh3_64_digest

from app.errors import InputError, MediaError
from app.media.checksums import Checksum, checksum_path
from app.media.containers import open_video
from app.media.parts import Part
from app.media.progress import Progress, quietly


class Fault(StrEnum):
    """What was wrong with a part. Each value ends a sentence, and is stored."""

    MISSING = "was missing"
    EMPTY = "was empty"
    TRUNCATED = "was incomplete"
    ALTERED = "did not match its checksum"
    UNREADABLE = "could not be read"
    OTHER_FRAMES = "held other frames than it should"


@dataclass(frozen=True)
class Damage:
    part: Part
    fault: Fault

    def __str__(self) -> str:
        return f"The rendering of {self.part.name} {self.fault}."


class DamagedPartsError(MediaError):
    """A cell cannot be cut. A display may be sent the message, so it names no clip."""

    def __init__(self, damages: Sequence[Damage]) -> None:
        super().__init__("A part of this cell is damaged or missing, and must be rendered again.")
        self.damages = damages


def _changed_at(stat: os.stat_result) -> int:
    """Return when a file was last written to, even by a program that then restored its date."""
    return max(stat.st_mtime_ns, stat.st_ctime_ns)


class PartFiles:
    def __init__(self, folder: Path, lock_file: Path) -> None:
        self._folder, self._lock_file = folder, lock_file

    def path_of(self, part: Part) -> Path:
        return self._folder / f"{part.key}.mp4"

    def checksum_of(self, part: Part) -> Checksum | None:
        return Checksum.load(checksum_path(self.path_of(part)))

    def lacks_checksum(self, part: Part) -> bool:
        """Return whether a part is there without a checksum, as earlier releases left theirs."""
        return self.checksum_of(part) is None and self.path_of(part).exists()

    def is_as_last_read(self, part: Part) -> bool:
        """Return whether a part has not been written to since it matched its checksum."""
        path = self.path_of(part)
        try:
            return checksum_path(path).stat().st_mtime_ns == _changed_at(path.stat())
        except OSError:
            return False

    def origin_of(self, parts: Sequence[Part]) -> bytes:
        """Return a digest that changes whenever a cell of these parts must be cut again.

        A deleted part keeps its checksum, so a cell that was cut while it was sound stays valid.
        """
        states = [
            checksum.digest if (checksum := self.checksum_of(part)) else self.path_of(part).exists()
            for part in parts
        ]
        return xxh3_64_digest(str(states).encode())

    def add(self, part: Part, verified: Path) -> None:
        """Move a verified file into place, unless another process has just done the same."""
        path, checksum = self.path_of(part), Checksum.of(verified)
        with FileLock(self._lock_file):
            if path.exists() and self.checksum_of(part):
                return
            checksum.save(checksum_path(path))
            verified.replace(path)
            self._note_as_read(path, path.stat())

    def examine(self, part: Part, *, thorough: bool, progress: Progress = quietly) -> Damage | None:
        """Return what is wrong with a part, if anything, and delete it if it is damaged.

        Without `thorough`, it is read only if it has been written to since it was last read.
        """
        path = self.path_of(part)
        try:
            stat, checksum = path.stat(), self.checksum_of(part)
            fault = self._fault_of(part, stat, checksum, thorough, progress)
            if fault is None:
                return None
            with FileLock(self._lock_file):
                # It may have been rendered again while it was being read.
                if (path.stat().st_ino, self.checksum_of(part)) != (stat.st_ino, checksum):
                    return None
                # Windows cannot delete a file that is open. The next examination will.
                with suppress(PermissionError):
                    path.unlink()
        except FileNotFoundError:
            fault = Fault.MISSING
        return Damage(part, fault)

    def _fault_of(
        self,
        part: Part,
        stat: os.stat_result,
        checksum: Checksum | None,
        thorough: bool,
        progress: Progress,
    ) -> Fault | None:
        path = self.path_of(part)
        if not stat.st_size:
            return Fault.EMPTY
        if checksum is None:
            return None if _has_all_frames(path, part.frames) else Fault.TRUNCATED
        if stat.st_size != checksum.size:
            return Fault.TRUNCATED if stat.st_size < checksum.size else Fault.ALTERED
        if not thorough and self.is_as_last_read(part):
            return None
        try:
            if Checksum.of(path, progress) != checksum:
                return Fault.ALTERED
        except OSError as error:
            if error.errno != errno.EIO:
                raise
            return Fault.UNREADABLE
        self._note_as_read(path, stat)
        return None

    def _note_as_read(self, path: Path, stat: os.stat_result) -> None:
        """Give the checksum's file the date of the part as it was read, which needs no room."""
        with suppress(OSError):
            os.utime(checksum_path(path), ns=(_changed_at(stat), _changed_at(stat)))


def _has_all_frames(path: Path, frames: int) -> bool:
    """Count the frames in a file's index. That is at its end, so a truncated file has none."""
    # A file that may not be opened is not thereby damaged, so that error is left to the caller.
    path.open("rb").close()
    try:
        with open_video(path) as (_, stream):
            return stream.frames == frames
    except InputError:
        return False
